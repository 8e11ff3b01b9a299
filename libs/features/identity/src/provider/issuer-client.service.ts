import { createRemoteJWKSet, customFetch, errors, jwtVerify, type RemoteJWKSet } from 'jose';
import * as openid from 'openid-client';
import { fetch as undiciFetch, ProxyAgent } from 'undici';
import { messageOf } from '@gatehouse/base';
import { ApiError, type Logger, unauthenticated } from '@gatehouse/config';
import type { Claims } from './claims.js';
import type { IssuerSettings } from './oidc-settings.js';

export interface Discovered {
  server: openid.ServerMetadata;
  keys: RemoteJWKSet;
  /** Makes the configuration for requests to this issuer as a client. */
  configure(clientId: string, authentication: openid.ClientAuth): openid.Configuration;
}

const TIMEOUT_SECONDS = 10;
const CLOCK_TOLERANCE_SECONDS = 30;
const ISSUER_FAULTS = [errors.JWKSTimeout.code, errors.JWKSInvalid.code, errors.JOSEError.code];

function fetchThrough(proxyUrl: string | undefined): typeof fetch {
  if (!proxyUrl) return fetch;
  const dispatcher = new ProxyAgent(proxyUrl);
  // jose accepts only the global `Response`.
  return async (url, options) => {
    const answer = await undiciFetch(url as string, { ...(options as object), dispatcher });
    const body = await answer.arrayBuffer();
    return new Response(body.byteLength > 0 ? body : null, { status: answer.status, headers: [...answer.headers] });
  };
}

export async function discoverIssuer({ issuer, audience, proxyUrl }: IssuerSettings): Promise<Discovered> {
  const send = fetchThrough(proxyUrl);
  const execute = issuer.startsWith('http:') ? [openid.allowInsecureRequests] : [];
  const options = { timeout: TIMEOUT_SECONDS, execute, [openid.customFetch]: send as openid.CustomFetch };
  const server = (await openid.discovery(new URL(issuer), audience, undefined, undefined, options)).serverMetadata();
  if (!server.jwks_uri) throw new Error('its discovery document has no jwks_uri');
  return {
    server,
    keys: createRemoteJWKSet(new URL(server.jwks_uri), { [customFetch]: send }),
    configure(clientId, authentication) {
      const config = new openid.Configuration(server, clientId, undefined, authentication);
      config.timeout = TIMEOUT_SECONDS;
      config[openid.customFetch] = send as openid.CustomFetch;
      for (const extend of execute) extend(config);
      return config;
    },
  };
}

/** Verifies an issuer's JWTs. Discovery is lazy, so the hub starts and tokens work while the issuer is down. */
export class IssuerClient {
  private discovered?: Promise<Discovered>;
  private readonly title: string;

  constructor(
    readonly settings: IssuerSettings,
    private readonly log: Logger,
  ) {
    this.title = settings.workload ? `workload issuer ${settings.workload}` : 'sign-in provider';
  }

  async verify(jwt: string): Promise<Claims> {
    const { server, keys } = await this.discover();
    try {
      const { payload } = await jwtVerify(jwt, keys, {
        issuer: server.issuer,
        audience: this.settings.audience,
        requiredClaims: ['sub', 'iat', 'exp'],
        clockTolerance: CLOCK_TOLERANCE_SECONDS,
      });
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JOSEError) || ISSUER_FAULTS.includes(error.code)) throw this.unavailable(error);
      if (error instanceof errors.JWTExpired) throw unauthenticated('This JWT has expired.');
      if (error instanceof errors.JWTClaimValidationFailed) {
        throw unauthenticated(`This JWT is not for Gatehouse: its "${error.claim}" claim is missing or wrong.`);
      }
      throw unauthenticated(`This JWT was not signed by the ${this.title}.`);
    }
  }

  discover(): Promise<Discovered> {
    return (this.discovered ??= discoverIssuer(this.settings).catch((error: unknown) => {
      this.discovered = undefined;
      throw this.unavailable(error);
    }));
  }

  private unavailable(err: unknown): ApiError {
    this.log.warn({ err, cause: causeOf(err), issuer: this.settings.issuer }, 'the OIDC provider is not reachable');
    return new ApiError(503, 'UNAVAILABLE', `The ${this.title} is not reachable. Try again shortly.`);
  }
}

export function causeOf(error: unknown): string | undefined {
  const { cause } = error as Error;
  return cause instanceof Error ? messageOf(cause) : undefined;
}
