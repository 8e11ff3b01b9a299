import { Injectable } from '@nestjs/common';
import { type Actor, INSTANCE_ADMIN, type Page, pageInMemory, type PageRequest, type Role } from '@gatehouse/api';
import { conflict, notFound } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { EventLog, type GroupEvents, type OneOf } from '@gatehouse/events';
import type { GroupRole } from '../identity.schema.js';
import { GroupSyncService } from './group-sync.service.js';

const present = (row: Row.GroupRole): GroupRole => ({ ...row, role: row.role as Role });

@Injectable()
export class GroupRoleService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly groupSync: GroupSyncService,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<GroupRole>> {
    const rows = await this.db.inTenant(actor.tenantId, (tx) => tx.groupRole.findMany());
    return pageInMemory(page, rows.map(present), ({ group }) => group);
  }

  set(actor: Actor, group: string, role: Role): Promise<GroupRole> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const key = { tenantId: tx.tenantId, group };
      const where = { tenantId_group: key };
      const from = (await tx.groupRole.findUnique({ where }))?.role;
      const row = await tx.groupRole.upsert({ where, create: { ...key, role }, update: { role } });
      await this.logAndSyncMembers(tx, actor, group, { type: 'group-role.set', data: { from, to: role } });
      return present(row);
    });
  }

  remove(actor: Actor, group: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const row = await tx.groupRole.findFirst({ where: { group } });
      if (!row) throw notFound('role for the group', group);
      await tx.groupRole.deleteMany({ where: { group } });
      await this.logAndSyncMembers(tx, actor, group, { type: 'group-role.removed', data: { from: row.role } });
    });
  }

  private async logAndSyncMembers(tx: Tx, actor: Actor, group: string, event: OneOf<GroupEvents>): Promise<void> {
    await this.events.append(tx, actor, { ...event, subject: { kind: 'group', name: group } });
    await this.groupSync.syncMembers(tx, { groups: { has: group } });
    if (actor.name !== INSTANCE_ADMIN && (await tx.member.count({ where: { role: 'admin' } })) === 0) {
      throw conflict('That would leave this tenant without an admin. Make someone else an admin first.');
    }
  }
}
