import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { decodeJwt } from 'jose';
import type { Caller, Credentials } from '@gatehouse/api';
import { ApiError, Cipher, forbidden, Logger, Settings, unauthenticated } from '@gatehouse/config';
import { bearerToken, TokenAuthenticator } from '@gatehouse/tenants';
import { IdentityService } from '../groups/identity.service.js';
import { readIdentityClaims, type IdentityClaims, subjectOf } from '../provider/claims.js';
import { IssuerClient } from '../provider/issuer-client.service.js';
import { type Handshake, OidcClient } from '../provider/oidc-client.service.js';
import { issuerKey } from '../provider/oidc-settings.js';
import { PrivateCookie } from '../sessions/cookies.js';
import { ownPath } from '../sessions/same-origin.js';
import { SessionService } from '../sessions/session.service.js';

export const CALLBACK_PATH = '/api/v1/auth/oidc/callback';

const HANDSHAKE_SECONDS = 600;
/** `Cipher` binds each secret to a tenant id, and the handshake cookie belongs to no tenant. */
const NO_TENANT = 0;
const JWT = /^eyJ[\w-]+\.[\w-]+\.[\w-]*$/;

interface PendingSignIn extends Handshake {
  returnTo: string;
}

/** Signs in a browser through the OIDC provider, and a bearer JWT through the provider or a workload issuer. */
@Injectable()
export class OidcService {
  private readonly provider?: OidcClient;
  private readonly workloadIssuers: Map<string, IssuerClient>;
  private readonly cookie: PrivateCookie;

  constructor(
    private readonly settings: Settings,
    private readonly cipher: Cipher,
    private readonly sessions: SessionService,
    private readonly identities: IdentityService,
    tokens: TokenAuthenticator,
    log: Logger,
  ) {
    const { provider, workloads } = identities.oidc;
    this.provider = provider && new OidcClient(provider, log);
    this.workloadIssuers = new Map(workloads.map((one) => [issuerKey(one.issuer), new IssuerClient(one, log)]));
    this.cookie = new PrivateCookie('gatehouse_handshake', settings);
    tokens.methods.push((credentials) => this.authenticate(credentials));
  }

  async methods(request: FastifyRequest): Promise<{ oidc: boolean; signedIn: boolean }> {
    return { oidc: this.provider !== undefined, signedIn: await this.sessions.isSignedIn(request) };
  }

  begin(returnTo: string | undefined, reply: FastifyReply): Promise<void> {
    return this.redirect(reply, async (provider) => {
      const { url, handshake } = await provider.begin(this.settings.publicUrl + CALLBACK_PATH);
      const pending: PendingSignIn = { ...handshake, returnTo: ownPath(returnTo) };
      this.cookie.set(reply, this.cipher.seal(NO_TENANT, JSON.stringify(pending)), HANDSHAKE_SECONDS);
      return url.href;
    });
  }

  finish(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    return this.redirect(reply, async (provider) => {
      const pending = this.pendingOf(request);
      this.cookie.clear(reply);
      const callback = new URL(this.settings.publicUrl + CALLBACK_PATH);
      callback.search = new URL(request.url, callback).search;
      const identity = readIdentityClaims(await provider.finish(callback, pending), provider.settings);
      await this.identities.record({ ...identity, groups: identity.groups ?? [] }, { live: true });
      const caller = await this.identities.callerOf(identity.externalId);
      if ((await caller.actors()).length === 0) throw forbidden(whyNoTenant(identity));
      await this.sessions.start({ externalId: identity.externalId }, request, reply);
      return pending.returnTo;
    });
  }

  private async authenticate(credentials: Credentials): Promise<Caller | undefined> {
    const token = bearerToken(credentials) ?? '';
    if (!JWT.test(token) || (!this.provider && this.workloadIssuers.size === 0)) return undefined;
    // The unverified claim only picks the keys and the audience that the token must then match.
    const issuer = this.workloadIssuers.get(claimedIssuerOf(token)) ?? this.provider?.issuer;
    if (!issuer) throw unauthenticated('This JWT is not for Gatehouse: its "iss" claim is missing or wrong.');
    const claims = await issuer.verify(token);
    const { groups, ...identity } = readIdentityClaims(claims, issuer.settings);
    // A JWT without a groups claim leaves the stored groups unchanged, and may act only as a linked member.
    if (groups) await this.identities.record({ ...identity, groups }, { live: false });
    const expiresAt = new Date(Number(claims.exp) * 1000);
    return this.identities.callerOf(identity.externalId, { linkedOnly: !groups, expiresAt });
  }

  private pendingOf(request: FastifyRequest): PendingSignIn {
    try {
      return JSON.parse(this.cipher.open(NO_TENANT, this.cookie.read(request) ?? '')) as PendingSignIn;
    } catch {
      throw unauthenticated(`The sign-in took too long, or did not start at ${this.settings.publicUrl}. Try again.`);
    }
  }

  /** Runs a step of the browser's sign-in and redirects. An `ApiError` is shown in the console rather than as JSON. */
  private async redirect(reply: FastifyReply, step: (provider: OidcClient) => Promise<string>): Promise<void> {
    let location: string;
    try {
      if (!this.provider) throw forbidden('The operator has set no sign-in provider. Sign in with a token.');
      location = await step(this.provider);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      location = `/?${new URLSearchParams({ signInError: error.message })}`;
    }
    await reply.header('cache-control', 'no-store').redirect(location, 303);
  }
}

function claimedIssuerOf(jwt: string): string {
  try {
    return issuerKey(String(decodeJwt(jwt).iss));
  } catch {
    return '';
  }
}

function whyNoTenant({ externalId, nameProblem }: IdentityClaims): string {
  const cause = nameProblem ?? 'none of your groups has a role, or your name belongs to another member';
  return `You are a member of no tenant: ${cause}. An admin can give your group a role, or link a member to your subject, ${subjectOf(externalId)}.`;
}
