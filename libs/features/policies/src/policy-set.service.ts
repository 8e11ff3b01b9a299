import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { conflict } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog } from '@gatehouse/events';
import { POLICY_SET_DELETING } from './policy-set.events.js';
import type { PolicySet } from './policy.schema.js';
import { findPolicySet } from './version.reader.js';

interface NewPolicySet {
  name: string;
  description?: string;
}

async function present(tx: Tx, sets: Row.PolicySet[]): Promise<PolicySet[]> {
  const latest = await tx.version.groupBy({
    by: ['policySetId'],
    where: { policySetId: { in: sets.map(({ id }) => id) } },
    _max: { number: true },
  });
  const numbers = new Map(latest.map(({ policySetId, _max }) => [policySetId, _max.number]));
  return sets.map((set) => ({ ...set, latestVersion: numbers.get(set.id) ?? null }));
}

const presentOne = async (tx: Tx, set: Row.PolicySet): Promise<PolicySet> => (await present(tx, [set]))[0] as PolicySet;

@Injectable()
export class PolicySetService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly domainEvents: DomainEvents,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<PolicySet>> {
    const sets = await this.db.inTenant(actor.tenantId, async (tx) => present(tx, await tx.policySet.findMany()));
    return pageInMemory(page, sets, ({ name }) => name);
  }

  get(actor: Actor, name: string): Promise<PolicySet> {
    return this.db.inTenant(actor.tenantId, async (tx) => presentOne(tx, await findPolicySet(tx, name)));
  }

  create(actor: Actor, input: NewPolicySet): Promise<PolicySet> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => presentOne(tx, await this.add(tx, actor, input)));
  }

  async add(tx: Tx, actor: Actor, input: NewPolicySet): Promise<Row.PolicySet> {
    if (await tx.policySet.count({ where: { name: input.name } })) {
      throw conflict(`There already is a policy set "${input.name}".`);
    }
    await this.events.append(tx, actor, {
      type: 'policy-set.created',
      subject: { kind: 'policy-set', name: input.name },
    });
    return tx.policySet.create({ data: { ...input, tenantId: tx.tenantId } });
  }

  describe(actor: Actor, name: string, description: string): Promise<PolicySet> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id } = await findPolicySet(tx, name);
      await this.events.append(tx, actor, {
        type: 'policy-set.updated',
        subject: { kind: 'policy-set', name },
        data: { description },
      });
      return presentOne(tx, await tx.policySet.update({ where: { id }, data: { description } }));
    });
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id } = await findPolicySet(tx, name);
      await this.domainEvents.emit(tx, POLICY_SET_DELETING, { id, name });
      await tx.policySet.delete({ where: { id } });
      await this.events.append(tx, actor, { type: 'policy-set.deleted', subject: { kind: 'policy-set', name } });
    });
  }
}
