import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
import * as openid from 'openid-client';
import { messageOf } from '@gatehouse/base';
import { ApiError, type Logger, unauthenticated } from '@gatehouse/config';
import { claimAt, type Claims } from './claims.js';
import type { OidcSettings } from './oidc-settings.js';

/** The values that a cookie holds between the redirect to the provider and the callback. */
export interface Handshake {
  state: string;
  nonce: string;
  verifier: string;
}

interface Discovered {
  config: openid.Configuration;
  keys: JWTVerifyGetKey;
}

const TIMEOUT_SECONDS = 10;
const CLOCK_TOLERANCE_SECONDS = 30;
const PROVIDER_FAULTS = [errors.JWKSTimeout.code, errors.JWKSInvalid.code, errors.JOSEError.code];

/** Talks to the OIDC provider. Discovery is lazy, so the hub starts and tokens work while the provider is down. */
export class OidcClient {
  private discovered?: Promise<Discovered>;

  constructor(
    readonly settings: OidcSettings,
    private readonly log: Logger,
  ) {}

  /** Returns the provider's authorization URL, and the handshake that `finish` needs. */
  async begin(redirectUri: string): Promise<{ url: URL; handshake: Handshake }> {
    const { config } = await this.discover();
    const [state, nonce, verifier] = [openid.randomState(), openid.randomNonce(), openid.randomPKCECodeVerifier()];
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri: redirectUri,
      scope: this.settings.scopes,
      state,
      nonce,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
    return { url, handshake: { state, nonce, verifier } };
  }

  /** Redeems the code in the address that the browser came back to. */
  async finish(callback: URL, { state, nonce, verifier }: Handshake): Promise<Claims> {
    const { config } = await this.discover();
    try {
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier, idTokenExpected: true };
      const tokens = await openid.authorizationCodeGrant(config, callback, checks);
      const claims = tokens.claims() as openid.IDToken;
      const lacking = [this.settings.nameClaim, this.settings.groupsClaim].some((name) => !claimAt(claims, name));
      if (!lacking || !config.serverMetadata().userinfo_endpoint) return claims;
      return { ...(await openid.fetchUserInfo(config, tokens.access_token, claims.sub)), ...claims };
    } catch (err) {
      const code = /^\w{1,64}$/.exec(String((err as { error?: unknown }).error ?? ''))?.[0];
      this.log.warn({ err, code, cause: causeOf(err) }, 'a sign-in through OIDC failed');
      throw unauthenticated(
        code
          ? `The provider refused the sign-in (${code}).`
          : "The provider's answer could not be verified. Try again.",
      );
    }
  }

  async verify(jwt: string): Promise<Claims> {
    const { config, keys } = await this.discover();
    try {
      const { payload } = await jwtVerify(jwt, keys, {
        issuer: config.serverMetadata().issuer,
        audience: this.settings.audience,
        requiredClaims: ['sub', 'iat', 'exp'],
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JOSEError) || PROVIDER_FAULTS.includes(error.code)) throw this.unavailable(error);
      if (error instanceof errors.JWTExpired) throw unauthenticated('This JWT has expired.');
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw unauthenticated(`This JWT is not for Gatehouse: its "${error.claim}" claim is missing or wrong.`);
      }
      throw unauthenticated('This JWT was not signed by the sign-in provider.');
    }
  }

  private discover(): Promise<Discovered> {
    return (this.discovered ??= this.fetchMetadata().catch((error: unknown) => {
      this.discovered = undefined;
      throw this.unavailable(error);
    }));
  }

  private async fetchMetadata(): Promise<Discovered> {
    const { issuer, clientId, clientSecret } = this.settings;
    // Basic is the one method that every provider must accept; some announce only the other.
    const authenticate: openid.ClientAuth = (server, ...request) => {
      const basic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
      const method = !clientSecret ? openid.None : basic ? openid.ClientSecretBasic : openid.ClientSecretPost;
      return method(clientSecret)(server, ...request);
    };
    const config = await openid.discovery(new URL(issuer), clientId, undefined, authenticate, {
      timeout: TIMEOUT_SECONDS,
      execute: issuer.startsWith('http:') ? [openid.allowInsecureRequests] : [],
    });
    return { config, keys: createRemoteJWKSet(new URL(String(config.serverMetadata().jwks_uri))) };
  }

  private unavailable(err: unknown): ApiError {
    this.log.warn({ err, cause: causeOf(err) }, 'the OIDC provider is not reachable');
    return new ApiError(503, 'UNAVAILABLE', 'The sign-in provider is not reachable. Try again shortly.');
  }
}

function causeOf(error: unknown): string | undefined {
  const { cause } = error as Error;
  return cause instanceof Error ? messageOf(cause) : undefined;
}
