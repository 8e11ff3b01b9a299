import { Injectable } from '@nestjs/common';
import { type Actor, type Caller, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { conflict } from '@gatehouse/config';
import { Database, lockTenant, notify, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog } from '@gatehouse/events';
import { TENANT_DELETING } from './tenant.events.js';
import type { Me, Tenant, TenantSettings } from './tenant.schema.js';
import { ACCESS_TOPIC } from './token-authenticator.service.js';

/** Whether a person may approve their own changes: the tenant must allow it, and have at most one person. */
export async function selfApprovalHolds(tx: Tx): Promise<boolean> {
  const { allowSelfApproval } = await tx.tenant.findUniqueOrThrow({ where: { id: tx.tenantId } });
  return allowSelfApproval && (await countPeople(tx)) <= 1;
}

export async function isStrictTenant(tx: Tx): Promise<boolean> {
  return (await tx.tenant.findUniqueOrThrow({ where: { id: tx.tenantId } })).strict;
}

const countPeople = (tx: Tx): Promise<number> => tx.member.count({ where: { kind: 'person' } });

@Injectable()
export class TenantService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly domainEvents: DomainEvents,
  ) {}

  async me(caller: Caller): Promise<Me> {
    const actors = await caller.actors();
    const memberships = actors.map(({ tenantName, name, role, kind }) => ({
      tenant: tenantName,
      member: name,
      role,
      kind,
    }));
    return { name: caller.name, instanceAdmin: caller.instanceAdmin, memberships };
  }

  async list(caller: Caller, page: PageRequest): Promise<Page<Tenant>> {
    const ids = (await caller.actors()).map(({ tenantId }) => tenantId);
    const tenants = await this.db.acrossTenants.tenant.findMany({ where: { id: { in: ids } } });
    return pageInMemory(page, tenants, ({ name }) => name);
  }

  get({ tenantId }: Actor): Promise<Tenant> {
    return this.db.inTenant(tenantId, (tx) => tx.tenant.findUniqueOrThrow({ where: { id: tenantId } }));
  }

  async create(
    caller: { name: string },
    input: { name: string; description?: string; demo?: boolean; strict?: boolean },
  ): Promise<Row.Tenant> {
    const [{ id }] = await this.db.acrossTenants.$queryRaw<
      [{ id: number }]
    >`SELECT nextval('tenants_id_seq')::int AS id`;
    return this.db.inTenant(id, async (tx) => {
      const [tenant] = await tx.tenant.createManyAndReturn({ data: { ...input, id }, skipDuplicates: true });
      if (!tenant) throw conflict(`There already is a tenant "${input.name}".`);
      await this.events.append(tx, caller, { type: 'tenant.created', subject: { kind: 'tenant', name: tenant.name } });
      return tenant;
    });
  }

  update(actor: Actor, settings: TenantSettings): Promise<Tenant> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      if (settings.allowSelfApproval && (await countPeople(tx)) > 1) {
        throw conflict('Self-approval is for tenants of one person, and this one has more.');
      }
      await this.events.append(tx, actor, {
        type: 'tenant.updated',
        subject: { kind: 'tenant', name: actor.tenantName },
        data: settings,
      });
      return tx.tenant.update({ where: { id: tx.tenantId }, data: settings });
    });
  }

  /** Erases everything, the event log too, which is why a tenant's own admins cannot. */
  async delete({ tenantId }: Actor): Promise<void> {
    await this.db.inTenant(tenantId, async (tx) => {
      await lockTenant(tx);
      await this.domainEvents.emit(tx, TENANT_DELETING, { id: tenantId });
      await notify(tx, ACCESS_TOPIC);
      await tx.$executeRaw`RESET ROLE`;
      await tx.$executeRaw`CALL erase_tenant(${tenantId}::int)`;
    });
  }
}
