import { Injectable } from '@nestjs/common';
import { type Actor, INSTANCE_ADMIN, type Page, pageInMemory, type PageRequest, type Role } from '@gatehouse/api';
import { conflict, invalid, notFound } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { EventLog, type GroupEvents, type OneOf } from '@gatehouse/events';
import type { GroupRole } from '../identity.schema.js';
import { groupIssuerOf, PROVIDER_GROUPS, workloadIssuerNamed, workloadNameOf } from '../provider/issuer-names.js';
import { settingName } from '../provider/oidc-settings.js';
import { GroupSyncService } from './group-sync.service.js';
import { IdentityService } from './identity.service.js';

/** A group of the sign-in provider, or of the workload issuer that `issuer` names. */
interface GroupRef {
  group: string;
  issuer?: string;
}

type GroupKey = Pick<Row.GroupRole, 'group' | 'groupIssuer'>;

@Injectable()
export class GroupRoleService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly groupSync: GroupSyncService,
    private readonly identities: IdentityService,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<GroupRole>> {
    const rows = await this.db.inTenant(actor.tenantId, (tx) => tx.groupRole.findMany());
    const all = rows.map((row) => this.present(row));
    return pageInMemory(page, all, ({ group, issuer }) => (issuer ? `${group}\n${issuer}` : group));
  }

  async set(actor: Actor, { group, issuer }: GroupRef, role: Role): Promise<GroupRole> {
    const key = { tenantId: actor.tenantId, groupIssuer: this.groupIssuerNamed(issuer), group };
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const where = { tenantId_groupIssuer_group: key };
      const from = (await tx.groupRole.findUnique({ where }))?.role;
      const row = await tx.groupRole.upsert({ where, create: { ...key, role }, update: { role } });
      const data = { from, to: role, oidcIssuer: row.groupIssuer || undefined };
      await this.logAndSyncMembers(tx, actor, row, { type: 'group-role.set', data });
      return this.present(row);
    });
  }

  /** `issuer` is as `list` shows it, so that the roles of an issuer that is no longer set can be removed. */
  remove(actor: Actor, { group, issuer }: GroupRef): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const rows = await tx.groupRole.findMany({ where: { group } });
      const row = rows.find((each) => this.present(each).issuer === (issuer ?? null));
      if (!row) throw notFound('role for the group', group);
      await tx.groupRole.deleteMany({ where: { group, groupIssuer: row.groupIssuer } });
      const data = { from: row.role, oidcIssuer: row.groupIssuer || undefined };
      await this.logAndSyncMembers(tx, actor, row, { type: 'group-role.removed', data });
    });
  }

  private groupIssuerNamed(name: string | undefined): string {
    if (name === undefined) return PROVIDER_GROUPS;
    const issuer = workloadIssuerNamed(this.identities.oidc, name);
    if (issuer.groupsClaim) return groupIssuerOf(issuer);
    throw invalid(`issuer: ${name} has no groups until the operator sets ${settingName(issuer, 'GROUPS_CLAIM')}.`);
  }

  private present({ group, groupIssuer, role, createdAt }: Row.GroupRole): GroupRole {
    const issuer = groupIssuer === PROVIDER_GROUPS ? null : workloadNameOf(this.identities.oidc, groupIssuer);
    return { group, issuer, role: role as Role, createdAt };
  }

  private async logAndSyncMembers(tx: Tx, actor: Actor, key: GroupKey, event: OneOf<GroupEvents>): Promise<void> {
    await this.events.append(tx, actor, { ...event, subject: { kind: 'group', name: key.group } });
    await this.groupSync.syncMembers(tx, { groupIssuer: key.groupIssuer, groups: { has: key.group } });
    if (actor.name !== INSTANCE_ADMIN && (await tx.member.count({ where: { role: 'admin' } })) === 0) {
      throw conflict('That would leave this tenant without an admin. Make someone else an admin first.');
    }
  }
}
