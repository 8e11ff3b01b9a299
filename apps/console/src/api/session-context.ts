import { createContext, useContext } from 'react';
import { useParams } from 'react-router';
import type { Role } from '../generated/graphql.js';
import type { Session } from './session.js';

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('Nobody is signed in.');
  return session;
}

/** Each role has the rights of those before it. */
export const ROLES: Role[] = ['viewer', 'author', 'approver', 'admin'];

export interface TenantScope {
  tenant: string;
  /** The signed-in member's name in this tenant. */
  member: string;
  role: Role;
  may: (role: Role) => boolean;
  /** Builds the URL of one of the tenant's pages. */
  page: (...segments: (string | number)[]) => string;
  /** Builds the URL of one of the tenant's REST resources. */
  rest: (...segments: (string | number)[]) => string;
}

export function useTenant(): TenantScope {
  const { tenant = '' } = useParams();
  const { name, instanceAdmin, memberships } = useSession();
  const membership = memberships.find((each) => each.tenant === tenant);
  const role = instanceAdmin ? 'admin' : (membership?.role ?? 'viewer');
  const below =
    (root: string): TenantScope['page'] =>
    (...segments) =>
      [root, ...[tenant, ...segments].map(encodeURIComponent)].join('/');
  return {
    tenant,
    member: membership?.member ?? name,
    role,
    may: (needed) => ROLES.indexOf(role) >= ROLES.indexOf(needed),
    page: below('/t'),
    rest: below('/api/v1/tenants'),
  };
}
