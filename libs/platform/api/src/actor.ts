import { forbidden } from '@gatehouse/config';

/** In rising order: each role has the rights of those before it. */
export const ROLES = ['viewer', 'author', 'approver', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export const MEMBER_KINDS = ['person', 'service-account'] as const;
export type MemberKind = (typeof MEMBER_KINDS)[number];

// Both names hold a space, which no member's name can.
export const INSTANCE_ADMIN = 'instance administrator';
/** The actor of what happens by itself. */
export const GATEHOUSE = { name: 'gatehouse system' };

/** Someone acting in one tenant. */
export interface Actor {
  tenantId: number;
  tenantName: string;
  name: string;
  role: Role;
  kind: MemberKind;
  /** Others who have seen the token in use, or one that it descends from, because they minted it. */
  minters: string[];
  /** When the token in use ends, if it is one of ours and does. */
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
