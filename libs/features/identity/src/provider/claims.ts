import { unauthenticated } from '@gatehouse/config';
import { MemberName } from '@gatehouse/tenants';
import { groupIssuerOf } from './issuer-names.js';
import { issuerKey, type IssuerSettings } from './oidc-settings.js';

export type Claims = Record<string, unknown>;

/** The claims of a verified token that Gatehouse uses. */
export interface IdentityClaims {
  externalId: string;
  /** Absent when the token has no claim that is valid as a member's name; `nameProblem` then says why. */
  name?: string;
  nameProblem?: string;
  /** Absent when the token has no such claim. */
  groups?: string[];
  groupIssuer: string;
  issuedAt: Date;
}

/** Joins issuer and subject with a space. An issuer contains none, so `subjectOf` can split them again. */
export const externalIdOf = (issuer: string, subject: string): string => `${issuerKey(issuer)} ${subject}`;
export const issuerOf = (externalId: string): string => externalId.slice(0, externalId.indexOf(' '));
export const subjectOf = (externalId: string): string => externalId.slice(externalId.indexOf(' ') + 1);

const isStorable = (value: unknown): value is string =>
  typeof value === 'string' && /^[^\0\p{Surrogate}]{1,512}$/u.test(value);

/** A claim by its whole name, or else by a dotted path such as `realm_access.roles`. */
export function claimAt(claims: Claims, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path] ?? undefined;
  return path.split('.').reduce<unknown>((value, key) => (Object(value) as Claims)[key], claims) ?? undefined;
}

export function readIdentityClaims(
  claims: Claims,
  { issuer, workload, nameClaim, groupsClaim }: Omit<IssuerSettings, 'audience'>,
): IdentityClaims {
  if (!isStorable(claims.sub)) throw unauthenticated('The token has no usable "sub" claim.');
  const groups = groupsClaim === undefined ? undefined : claimAt(claims, groupsClaim);
  // The provider omitted the groups. Reading that as "no groups" would end the person's memberships and tokens.
  if (groups === undefined && groupsClaim && groupsClaim in Object(claims._claim_names)) {
    throw unauthenticated(
      `The provider left out "${groupsClaim}" because there are too many. Have it send only the groups assigned to Gatehouse.`,
    );
  }
  return {
    externalId: externalIdOf(issuer, claims.sub),
    ...readName(claims, nameClaim, workload),
    groups: groups === undefined ? undefined : [...new Set([groups].flat().filter(isStorable))],
    groupIssuer: groupIssuerOf({ issuer, workload }),
    issuedAt: new Date(Number(claims.iat) * 1000),
  };
}

function readName(claims: Claims, nameClaim: string, workload?: string): Pick<IdentityClaims, 'name' | 'nameProblem'> {
  const value = claimAt(claims, nameClaim);
  if (value === undefined) return { nameProblem: `the provider sent no "${nameClaim}" claim` };
  if (nameClaim === 'email' && String(claims.email_verified) === 'false') {
    return { nameProblem: 'the provider has not verified the email address' };
  }
  const name = workload ? workloadName(workload, value) : MemberName.safeParse(value).data;
  return name ? { name } : { nameProblem: `the "${nameClaim}" claim cannot serve as a member's name` };
}

/** No other member's name has a colon, so a workload can take neither a person's name nor another issuer's. */
function workloadName(workload: string, value: unknown): string | undefined {
  if (typeof value !== 'string' || !/^[\p{L}\p{N}_.@+':/-]{1,220}$/u.test(value)) return undefined;
  return `${workload}:${value.replaceAll('/', ':')}`;
}
