import { forbidden } from '@gatehouse/config';

/** In rising order: each role has the rights of those before it. */
export const ROLES = ['viewer', 'author', 'approver', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export const MEMBER_KINDS = ['person', 'service-account'] as const;
export type MemberKind = (typeof MEMBER_KINDS)[number];

// Both built-in actor names contain a space, so no member can have the same name.
export const INSTANCE_ADMIN = 'instance administrator';
/** The actor recorded for automatic actions. */
export const SYSTEM_ACTOR = { name: 'gatehouse system' };

/** Someone acting in one tenant. */
export interface Actor {
  tenantId: number;
  tenantName: string;
  name: string;
  role: Role;
  kind: MemberKind;
  /** The other members who minted the token in use, or a token that it descends from, and so have seen it. */
  minters: string[];
  /** When the token in use expires, if Gatehouse issued it with an expiry. */
  expiresAt?: Date;
}

export function hasRole(actual: Role, needed: Role): boolean {
  return ROLES.indexOf(actual) >= ROLES.indexOf(needed);
}

export function requireRole(actor: Actor, needed: Role): void {
  if (!hasRole(actor.role, needed)) {
    throw forbidden(`This needs the ${needed} role; ${actor.name} has the ${actor.role} role.`);
  }
}
