import { type Role, ROLES } from '@gatehouse/api';
import type { Row } from '@gatehouse/database';

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

type GroupsOfIssuer = Pick<Row.Identity, 'groups' | 'groupIssuer'>;
type GivenRole = Pick<Row.GroupRole, 'group' | 'groupIssuer' | 'role'>;

/** The highest role that any of the groups has. Another issuer's group of the same name does not count. */
export function roleOf({ groups, groupIssuer }: GroupsOfIssuer, groupRoles: GivenRole[]): Role | undefined {
  const given = groupRoles
    .filter((each) => each.groupIssuer === groupIssuer && groups.includes(each.group))
    .map(({ role }) => role);
  return ROLES.findLast((role) => given.includes(role));
}

interface SignIn {
  memberName: string;
  providerName: string | null;
  /** Every member name that the identity has had in the tenant. */
  names: string[];
  linkedBy: string[];
}

/**
 * Returns the other members who may control a sign-in, like a token's `minters`: the identity's earlier member names,
 * and the admins who linked it, since an admin could link an account of their own. Those admins are left out if the
 * provider's name for the identity is the member's name.
 */
export function mintersOf({ memberName, providerName, names, linkedBy }: SignIn): string[] {
  const nameMatches = providerName !== null && sameName(providerName, memberName);
  return [...new Set([...names, ...(nameMatches ? [] : linkedBy)])].filter((name) => name !== memberName);
}
