import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { ASSIGNMENTS_OUTDATED } from '@gatehouse/clusters';
import { conflict, invalid, notFound } from '@gatehouse/config';
import { Database, Prisma, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog, type RuleEvents } from '@gatehouse/events';
import { findRules, parseRule } from './approval-policy.reader.js';
import type { ApprovalRule, RuleTerms, RuleWithWarnings } from './approval-rule.schema.js';
import { DEFAULT_RULE, unknownMemberWarnings } from './approval-rules.js';

async function findRule(tx: Tx, name: string): Promise<Row.ApprovalRule> {
  const rule = await tx.approvalRule.findFirst({ where: { name } });
  if (!rule) throw notFound('approval rule', name);
  return rule;
}

async function withWarnings(tx: Tx, rules: ApprovalRule[]): Promise<RuleWithWarnings[]> {
  const known = new Set((await tx.member.findMany({ select: { name: true } })).map(({ name }) => name));
  return rules.map((rule) => ({ ...rule, warnings: unknownMemberWarnings(rule, known) }));
}

const present = async (tx: Tx, rule: ApprovalRule): Promise<RuleWithWarnings> =>
  (await withWarnings(tx, [rule]))[0] as RuleWithWarnings;

@Injectable()
export class ApprovalRuleService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly domainEvents: DomainEvents,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<RuleWithWarnings>> {
    const rules = await this.db.inTenant(actor.tenantId, async (tx) => withWarnings(tx, await findRules(tx)));
    return pageInMemory(page, rules, ({ name }) => name);
  }

  get(actor: Actor, name: string): Promise<RuleWithWarnings> {
    return this.db.inTenant(actor.tenantId, async (tx) => present(tx, parseRule(await findRule(tx, name))));
  }

  create(actor: Actor, name: string, terms: RuleTerms): Promise<RuleWithWarnings> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      if (await tx.approvalRule.count({ where: { name } }))
        throw conflict(`There already is an approval rule "${name}".`);
      return this.save(tx, actor, 'rule.created', { ...(DEFAULT_RULE as ApprovalRule), name }, terms);
    });
  }

  update(actor: Actor, name: string, terms: RuleTerms): Promise<RuleWithWarnings> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) =>
      this.save(tx, actor, 'rule.updated', parseRule(await findRule(tx, name)), terms),
    );
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const rule = await findRule(tx, name);
      await tx.approvalRule.delete({ where: { id: rule.id } });
      await this.logAndReassign(tx, actor, 'rule.deleted', parseRule(rule));
    });
  }

  private async save(
    tx: Tx,
    actor: Actor,
    type: keyof RuleEvents,
    base: ApprovalRule,
    terms: RuleTerms,
  ): Promise<RuleWithWarnings> {
    const rule = { ...base, ...terms };
    // A rule for a misspelt set would guard nothing.
    if (terms.policySet && !(await tx.policySet.count({ where: { name: terms.policySet } }))) {
      throw invalid(`policySet: there is no policy set "${terms.policySet}"`);
    }
    if (rule.roles.length === 0 && rule.members.length > 0 && new Set(rule.members).size < rule.approvals) {
      throw invalid(`approvals: ${rule.approvals} can never be reached by the members that the rule names`);
    }
    const data = { ...rule, tenantId: tx.tenantId, clusterSelector: rule.clusterSelector ?? Prisma.DbNull };
    const where = { tenantId_name: { tenantId: tx.tenantId, name: rule.name } };
    await tx.approvalRule.upsert({ where, create: data, update: data });
    await this.logAndReassign(tx, actor, type, rule);
    return present(tx, rule);
  }

  private async logAndReassign(
    tx: Tx,
    actor: Actor,
    type: keyof RuleEvents,
    { name, ...data }: ApprovalRule,
  ): Promise<void> {
    await this.events.append(tx, actor, { type, subject: { kind: 'rule', name }, data });
    const waiting = await tx.cluster.findMany({ where: { needsChange: { isEmpty: false } }, select: { id: true } });
    await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: waiting.map(({ id }) => id) });
  }
}
