import { z } from 'zod';
import { type Environment, readEnvironment, wholeNumber } from '@gatehouse/config';

/** An issuer whose bearer JWTs the hub accepts. */
export interface IssuerSettings {
  issuer: string;
  /** The operator's name for a workload issuer. Absent for the sign-in provider. */
  workload?: string;
  /** The `aud` claim that a bearer JWT must have. */
  audience: string;
  nameClaim: string;
  /** Absent when the issuer's subjects enter only as linked members. */
  groupsClaim?: string;
  proxyUrl?: string;
}

/** The issuer that people also sign in with in the browser. */
export interface ProviderSettings extends IssuerSettings {
  clientId: string;
  clientSecret?: string;
  scopes: string;
  groupsClaim: string;
}

export interface OidcSettings {
  provider?: ProviderSettings;
  workloads: IssuerSettings[];
  /** For how many days an identity's groups stay valid after its issuer last listed them. */
  trustDays: number;
}

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

function isSafeIssuer(text: string): boolean {
  if (!URL.canParse(text) || /\s/.test(text)) return false;
  const { protocol, hostname } = new URL(text);
  return protocol === 'https:' || (protocol === 'http:' && LOOPBACK.includes(hostname));
}

const issuerUrl = (ifUnset: string): z.ZodString =>
  z.string({ error: ifUnset }).refine(isSafeIssuer, 'must be an https URL, or an http one on localhost');

const ProxyUrl = z.url({ protocol: /^https?$/, error: 'must be a URL such as http://proxy:3128' }).optional();

/** The form in which an issuer's address is stored and compared. */
export const issuerKey = (issuer: string): string => issuer.replace(/\/$/, '');

export function readOidcSettings(environment: Environment): OidcSettings {
  const values = readEnvironment(environment, {
    GATEHOUSE_OIDC_TRUST_DAYS: wholeNumber(1, 3650).default(14),
    GATEHOUSE_OIDC_WORKLOAD_ISSUERS: z
      .string()
      .transform((text) => [...new Set(text.split(',').flatMap((name) => name.trim() || []))])
      .refine(
        (names) => names.every((name) => /^[a-z][a-z0-9-]{0,31}$/.test(name)),
        'must be names such as github or prod-eu, in lower case and separated by commas',
      )
      .default([]),
  });
  const provider = readProvider(environment);
  const workloads = values.GATEHOUSE_OIDC_WORKLOAD_ISSUERS.map((name) => readWorkloadIssuer(environment, name));
  const all = provider ? [provider, ...workloads] : workloads;
  for (const one of all) {
    const first = all.find(({ issuer }) => issuerKey(issuer) === issuerKey(one.issuer)) ?? one;
    if (first === one) continue;
    const [repeated, original] = [settingName(one, 'ISSUER'), settingName(first, 'ISSUER')];
    throw new Error(`The settings are not valid:\n  ${repeated}: must differ from ${original}`);
  }
  return { provider, workloads, trustDays: values.GATEHOUSE_OIDC_TRUST_DAYS };
}

/** The environment variable that holds one of an issuer's settings. */
export function settingName({ workload }: Pick<IssuerSettings, 'workload'>, suffix: string): string {
  return `GATEHOUSE_OIDC_${workload ? `${workload.toUpperCase().replaceAll('-', '_')}_` : ''}${suffix}`;
}

function readProvider(environment: Environment): ProviderSettings | undefined {
  if (!environment.GATEHOUSE_OIDC_ISSUER && !environment.GATEHOUSE_OIDC_CLIENT_ID) return undefined;
  const values = readEnvironment(environment, {
    GATEHOUSE_OIDC_ISSUER: issuerUrl('must be set along with GATEHOUSE_OIDC_CLIENT_ID'),
    GATEHOUSE_OIDC_CLIENT_ID: z.string({ error: 'must be set along with GATEHOUSE_OIDC_ISSUER' }),
    GATEHOUSE_OIDC_CLIENT_SECRET: z.string().optional(),
    GATEHOUSE_OIDC_SCOPES: z.string().default('profile email'),
    GATEHOUSE_OIDC_AUDIENCE: z.string().optional(),
    GATEHOUSE_OIDC_NAME_CLAIM: z.string().default('email'),
    GATEHOUSE_OIDC_GROUPS_CLAIM: z.string().default('groups'),
    GATEHOUSE_OIDC_PROXY_URL: ProxyUrl,
  });
  return {
    issuer: values.GATEHOUSE_OIDC_ISSUER,
    clientId: values.GATEHOUSE_OIDC_CLIENT_ID,
    clientSecret: values.GATEHOUSE_OIDC_CLIENT_SECRET,
    scopes: [...new Set(['openid', ...values.GATEHOUSE_OIDC_SCOPES.split(/[\s,]+/)])].join(' ').trim(),
    audience: values.GATEHOUSE_OIDC_AUDIENCE ?? values.GATEHOUSE_OIDC_CLIENT_ID,
    nameClaim: values.GATEHOUSE_OIDC_NAME_CLAIM,
    groupsClaim: values.GATEHOUSE_OIDC_GROUPS_CLAIM,
    proxyUrl: values.GATEHOUSE_OIDC_PROXY_URL,
  };
}

function readWorkloadIssuer(environment: Environment, workload: string): IssuerSettings {
  const name = (suffix: string): string => settingName({ workload }, suffix);
  const required = `must be set, because GATEHOUSE_OIDC_WORKLOAD_ISSUERS names ${workload}`;
  const values = readEnvironment(environment, {
    [name('ISSUER')]: issuerUrl(required).refine(
      (url) => !url.includes('/.well-known/'),
      'must be the "iss" claim of its tokens, not the address of its discovery document',
    ),
    [name('AUDIENCE')]: z.string({ error: required }),
    [name('NAME_CLAIM')]: z.string().optional(),
    [name('GROUPS_CLAIM')]: z.string().optional(),
    [name('PROXY_URL')]: ProxyUrl,
  });
  return {
    workload,
    issuer: values[name('ISSUER')] as string,
    audience: values[name('AUDIENCE')] as string,
    nameClaim: values[name('NAME_CLAIM')] ?? 'sub',
    groupsClaim: values[name('GROUPS_CLAIM')],
    proxyUrl: values[name('PROXY_URL')],
  };
}
