import { Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Caller, Credentials } from '@gatehouse/api';
import {
  ApiError,
  forbidden,
  newSecret,
  readEnvironment,
  Settings,
  sha256,
  unauthenticated,
  wholeNumber,
} from '@gatehouse/config';
import { Database, notify, type Row } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { ACCESS_TOPIC, TokenAuthenticator } from '@gatehouse/tenants';
import { IdentityService } from '../groups/identity.service.js';
import { PrivateCookie } from './cookies.js';
import { isSameOrigin } from './same-origin.js';

type SessionCredential = { tokenHash: string } | { externalId: string };

function ignoreApiError(error: unknown): undefined {
  if (!(error instanceof ApiError)) throw error;
}

/** The console's sign-in. A session has no rights of its own: each request asks the token or identity behind it. */
@Injectable()
export class SessionService {
  private readonly cookie: PrivateCookie;
  private readonly seconds: number;

  constructor(
    private readonly db: Database,
    private readonly settings: Settings,
    private readonly tokens: TokenAuthenticator,
    private readonly identities: IdentityService,
  ) {
    const values = readEnvironment(settings.environment, { GATEHOUSE_SESSION_HOURS: wholeNumber(1, 720).default(12) });
    this.seconds = values.GATEHOUSE_SESSION_HOURS * 3600;
    this.cookie = new PrivateCookie('gatehouse_session', settings);
    tokens.methods.push((credentials) => this.authenticate(credentials));
  }

  async signInWithToken(token: string, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    // Otherwise another site could sign its visitor in as someone else.
    if (request.headers.origin !== undefined) this.requireOwnOrigin(request);
    const tokenHash = sha256(token);
    if ((await this.tokens.byTokenHash(tokenHash)).agent) {
      throw unauthenticated('An agent token is good only for the agent protocol.');
    }
    await this.start({ tokenHash }, request, reply);
  }

  async start(basis: SessionCredential, request: FastifyRequest, reply: FastifyReply): Promise<void> {
    await this.end(request);
    const secret = newSecret('ghc');
    const expiresAt = new Date(Date.now() + this.seconds * 1000);
    await this.db.acrossTenants.session.create({ data: { ...basis, hash: sha256(secret), expiresAt } });
    this.cookie.set(reply, secret, this.seconds);
  }

  async signOut(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (!this.cookie.read(request)) return;
    this.requireOwnOrigin(request);
    await this.end(request);
    this.cookie.clear(reply);
  }

  async isSignedIn(request: FastifyRequest): Promise<boolean> {
    return (await this.authenticate({ request }).catch(ignoreApiError)) !== undefined;
  }

  @Every('sessions.forget-expired', 3600)
  async forgetExpired(): Promise<void> {
    await this.db.acrossTenants.session.deleteMany({ where: { expiresAt: { lt: new Date() } } });
  }

  private async authenticate({ authorization, request }: Credentials): Promise<Caller | undefined> {
    if (authorization || !this.cookie.read(request)) return undefined;
    this.requireOwnOrigin(request);
    const session = await this.find(request);
    if (!session) throw unauthenticated('Your session has ended. Sign in again.');
    const caller = await this.callerOf(session);
    const endsSooner = caller.expiresAt && caller.expiresAt < session.expiresAt;
    return endsSooner ? caller : { ...caller, expiresAt: session.expiresAt };
  }

  private async find(request: FastifyRequest): Promise<Row.Session | null> {
    const secret = this.cookie.read(request);
    if (!secret) return null;
    return this.db.acrossTenants.session.findUnique({ where: { hash: sha256(secret), expiresAt: { gt: new Date() } } });
  }

  private callerOf({ tokenHash, externalId }: Row.Session): Promise<Caller> {
    return tokenHash ? this.tokens.byTokenHash(tokenHash) : this.identities.sessionCallerOf(externalId ?? '');
  }

  /** Ends the request's session, if it has one, and with it the subscriptions that it opened. */
  private async end(request: FastifyRequest): Promise<void> {
    const session = await this.find(request);
    if (!session) return;
    await this.db.acrossTenants.session.deleteMany({ where: { hash: session.hash } });
    // If the session's token is no longer valid, its subscriptions have already been closed.
    const caller = await this.callerOf(session).catch(ignoreApiError);
    for (const { tenantId } of (await caller?.actors()) ?? []) {
      await this.db.inTenant(tenantId, (tx) => notify(tx, ACCESS_TOPIC));
    }
  }

  private requireOwnOrigin(request: FastifyRequest): void {
    if (isSameOrigin(request, this.settings.publicUrl)) return;
    throw forbidden(
      `A browser session works only from the console at ${this.settings.publicUrl}. Elsewhere, send a token.`,
    );
  }
}
