import { z } from 'zod';
import { type Environment, readEnvironment, wholeNumber } from '@gatehouse/config';

export interface OidcSettings {
  issuer: string;
  clientId: string;
  clientSecret?: string;
  scopes: string;
  /** The `aud` claim that a bearer JWT must have. */
  audience: string;
  nameClaim: string;
  groupsClaim: string;
  /** For how many days an identity's groups stay valid after the provider last listed them. */
  trustDays: number;
}

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

function isSafeIssuer(text: string): boolean {
  if (!URL.canParse(text) || /\s/.test(text)) return false;
  const { protocol, hostname } = new URL(text);
  return protocol === 'https:' || (protocol === 'http:' && LOOPBACK.includes(hostname));
}

/** Undefined when the operator has set no provider. */
export function readOidcSettings(environment: Environment): OidcSettings | undefined {
  if (!environment.GATEHOUSE_OIDC_ISSUER && !environment.GATEHOUSE_OIDC_CLIENT_ID) return undefined;
  const values = readEnvironment(environment, {
    GATEHOUSE_OIDC_ISSUER: z
      .string({ error: 'must be set along with GATEHOUSE_OIDC_CLIENT_ID' })
      .refine(isSafeIssuer, 'must be an https URL, or an http one on localhost'),
    GATEHOUSE_OIDC_CLIENT_ID: z.string({ error: 'must be set along with GATEHOUSE_OIDC_ISSUER' }),
    GATEHOUSE_OIDC_CLIENT_SECRET: z.string().optional(),
    GATEHOUSE_OIDC_SCOPES: z.string().default('profile email'),
    GATEHOUSE_OIDC_AUDIENCE: z.string().optional(),
    GATEHOUSE_OIDC_NAME_CLAIM: z.string().default('email'),
    GATEHOUSE_OIDC_GROUPS_CLAIM: z.string().default('groups'),
    GATEHOUSE_OIDC_TRUST_DAYS: wholeNumber(1, 3650).default(14),
  });
  return {
    issuer: values.GATEHOUSE_OIDC_ISSUER,
    clientId: values.GATEHOUSE_OIDC_CLIENT_ID,
    clientSecret: values.GATEHOUSE_OIDC_CLIENT_SECRET,
    scopes: [...new Set(['openid', ...values.GATEHOUSE_OIDC_SCOPES.split(/[\s,]+/)])].join(' ').trim(),
    audience: values.GATEHOUSE_OIDC_AUDIENCE ?? values.GATEHOUSE_OIDC_CLIENT_ID,
    nameClaim: values.GATEHOUSE_OIDC_NAME_CLAIM,
    groupsClaim: values.GATEHOUSE_OIDC_GROUPS_CLAIM,
    trustDays: values.GATEHOUSE_OIDC_TRUST_DAYS,
  };
}
