import type { MemberKind, Role } from '@gatehouse/api';
import { notify, type Row, type Tx } from '@gatehouse/database';
import { ACCESS_TOPIC } from './token-authenticator.service.js';

// These functions only write. The caller holds the tenant's lock, checks the rules and appends the event.

export function insertMember(
  tx: Tx,
  member: { name: string; role: Role; kind: MemberKind; externalId?: string },
): Promise<Row.Member> {
  return tx.member.create({ data: { ...member, tenantId: tx.tenantId } });
}

export function setMemberRole(tx: Tx, id: number, role: Role): Promise<Row.Member> {
  return tx.member.update({ where: { id }, data: { role } });
}

/** Sets the OIDC identity that signs in as the member, or with null removes it. */
export async function setMemberExternalId(tx: Tx, id: number, externalId: string | null): Promise<void> {
  await tx.member.update({ where: { id }, data: { externalId } });
}

/** Deletes the member with their tokens, and makes open subscriptions check their access again. */
export async function deleteMember(tx: Tx, id: number): Promise<void> {
  await tx.member.delete({ where: { id } });
  await notify(tx, ACCESS_TOPIC);
}
