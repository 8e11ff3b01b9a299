import { Injectable } from '@nestjs/common';
import { type Role, SYSTEM_ACTOR } from '@gatehouse/api';
import type { Prisma, Row, Tx } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import { deleteMember, insertMember, setMemberRole } from '@gatehouse/tenants';
import { issuerOf, subjectOf } from '../provider/claims.js';
import { PROVIDER_GROUPS } from '../provider/issuer-names.js';
import { roleOf, sameName } from './membership-rules.js';

/** Adds, changes and removes members so that they have the role that their groups give. Linked members are left alone. */
@Injectable()
export class GroupSyncService {
  constructor(private readonly events: EventLog) {}

  /** Syncs the members of the identities that `which` selects. The caller must hold the tenant's lock. */
  async syncMembers(tx: Tx, which: Prisma.IdentityWhereInput): Promise<void> {
    const identities = await tx.identity.findMany({ where: which, orderBy: { externalId: 'asc' } });
    const groupRoles = await tx.groupRole.findMany();
    const members = await tx.member.findMany();
    const records = await tx.tenantIdentity.findMany();
    const takenNames = [
      ...members.map(({ name, externalId }) => ({ name, externalId })),
      // Approval rules and the log know people by name, so a name is never passed on to another identity.
      ...records.flatMap(({ names, externalId }) => names.map((name) => ({ name, externalId }))),
    ];
    for (const identity of identities) {
      const { externalId, name } = identity;
      const role = roleOf(identity, groupRoles);
      const member = members.find((each) => each.externalId === externalId);
      const record = records.find((each) => each.externalId === externalId);
      if (member) {
        if (member.id !== record?.linkedMemberId && member.role !== role) await this.change(tx, member, role);
      } else if (role) {
        const taken = takenNames.some((other) => sameName(other.name, name ?? '') && other.externalId !== externalId);
        if (name && !taken) {
          takenNames.push({ name, externalId });
          await this.add(tx, identity, name, role);
        }
        // An identity that got no member is saved too, so that an admin can find and link it.
        await saveTenantIdentity(tx, externalId, name && !taken ? name : undefined);
      }
    }
  }

  private async add(tx: Tx, { externalId, groupIssuer }: Row.Identity, name: string, role: Role): Promise<void> {
    const kind = groupIssuer === PROVIDER_GROUPS ? 'person' : 'service-account';
    await insertMember(tx, { name, role, kind, externalId });
    const data = { role, kind, via: 'groups', oidcSubject: subjectOf(externalId), oidcIssuer: issuerOf(externalId) };
    await this.events.append(tx, SYSTEM_ACTOR, { type: 'member.added', subject: { kind: 'member', name }, data });
  }

  private async change(tx: Tx, member: Row.Member, role: Role | undefined): Promise<void> {
    const subject = { kind: 'member', name: member.name } as const;
    const via = 'groups';
    if (role) {
      await setMemberRole(tx, member.id, role);
      const data = { from: member.role, to: role, via };
      await this.events.append(tx, SYSTEM_ACTOR, { type: 'member.role-changed', subject, data });
    } else {
      await deleteMember(tx, member.id);
      await this.events.append(tx, SYSTEM_ACTOR, { type: 'member.removed', subject, data: { via } });
    }
  }
}

/** Records an identity in the tenant, adds `name` to the member names that it has had, and sets or clears its link. */
export async function saveTenantIdentity(
  tx: Tx,
  externalId: string,
  name?: string,
  link: Pick<Row.TenantIdentity, 'linkedMemberId' | 'linkedBy'> = { linkedMemberId: null, linkedBy: [] },
): Promise<void> {
  const key = { tenantId: tx.tenantId, externalId };
  const where = { tenantId_externalId: key };
  const earlier = (await tx.tenantIdentity.findUnique({ where }))?.names ?? [];
  const data = { ...link, names: name === undefined || earlier.includes(name) ? earlier : [...earlier, name] };
  await tx.tenantIdentity.upsert({ where, create: { ...key, ...data }, update: data });
}
