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

/** Each has the rights of those before it. */
export const ROLES: Role[] = ['viewer', 'author', 'approver', 'admin'];

export interface TenantScope {
  tenant: string;
  /** The caller's name in it. */
  member: string;
  role: Role;
  may: (role: Role) => boolean;
  /** The address of a page of the tenant. */
  page: (...segments: (string | number)[]) => string;
  /** The address of one of its REST resources. */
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
