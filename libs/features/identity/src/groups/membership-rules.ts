import { type Role, ROLES } from '@gatehouse/api';

export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** The highest role that any of the groups has. */
export function roleOf(groups: string[], groupRoles: { group: string; role: string }[]): Role | undefined {
  const given = groupRoles.filter(({ group }) => groups.includes(group)).map(({ role }) => role);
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
 * Who else may be behind a sign-in, in the sense of a token's minters: the members that it has been before, and whoever
 * linked it, since an admin could link an account of their own. The provider's giving the same name clears the admin.
 */
export function mintersOf({ memberName, providerName, names, linkedBy }: SignIn): string[] {
  const vouched = providerName !== null && sameName(providerName, memberName);
  return [...new Set([...names, ...(vouched ? [] : linkedBy)])].filter((name) => name !== memberName);
}
