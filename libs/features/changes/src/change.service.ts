import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { RolloutPlan } from '@gatehouse/assignments';
import { conflict, forbidden, invalid } from '@gatehouse/config';
import { Database, type Prisma, type Tx } from '@gatehouse/database';
import { sameValue } from '@gatehouse/manifests';
import { Outbox } from '@gatehouse/queue';
import { ChangeChecks } from './change-checks.service.js';
import { ChangeLog } from './change-log.service.js';
import { requireMayBe } from './change-state.js';
import { ChangeReader } from './change.reader.js';
import type { Amendment, Change, Proposal } from './change.schema.js';
import { findChange } from './change.store.js';
import { findAmendedSets, findProposedSets, type ProposedSet } from './proposed-sets.reader.js';

type Draft = Pick<
  Prisma.ChangeUncheckedCreateInput,
  'type' | 'title' | 'policySetId' | 'selector' | 'versionId' | 'exemption' | 'otherSets'
> &
  Pick<Amendment, 'description' | 'rollout' | 'adopt'> & { uploaders?: string[] };

/** What an author does with a change. */
@Injectable()
export class ChangeService {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly log: ChangeLog,
    private readonly reader: ChangeReader,
    private readonly checks: ChangeChecks,
  ) {}

  async propose(actor: Actor, { policySet, version, retire, releases, ...terms }: Proposal): Promise<Change> {
    if (releases && [policySet, version, retire].some((given) => given !== undefined)) {
      throw invalid('releases: it stands in place of policySet, version and retire');
    }
    if (!releases && policySet === undefined) throw invalid('policySet: it is required, unless releases is given');
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const sets = await findProposedSets(
        tx,
        releases ?? [{ policySet: policySet as string, version, retire }],
        releases !== undefined,
      );
      const [first, ...others] = sets as [ProposedSet, ...ProposedSet[]];
      const otherSets = others.map(({ policySetId, versionId }) => ({ tenantId: tx.tenantId, policySetId, versionId }));
      return this.open(tx, actor, {
        ...terms,
        type: sets.some(({ versionId }) => versionId !== null) ? 'RELEASE' : 'RETIRE',
        policySetId: first.policySetId,
        versionId: first.versionId,
        otherSets: { create: otherSets },
        uploaders: sets.flatMap(({ uploader }) => uploader ?? []),
        adopt: terms.adopt ?? sets.some(({ imported }) => imported),
      });
    });
  }

  async open(
    tx: Tx,
    actor: Actor,
    { uploaders = [], description = '', adopt = false, ...draft }: Draft,
  ): Promise<Change> {
    await this.outbox.requireQueueCapacity(tx);
    const { tenantId } = tx;
    const number = (await tx.change.count({ where: { tenantId } })) + 1;
    const rollout = draft.rollout ?? RolloutPlan.parse({});
    const contributors = [...new Set([actor.name, ...uploaders])];
    await tx.change.create({
      data: {
        ...draft,
        tenantId,
        number,
        description,
        adopt,
        rollout,
        contributors,
        author: actor.name,
        state: 'EVALUATING',
      },
    });
    const change = await findChange(tx, number);
    const data = {
      changeType: change.type,
      digest: change.version?.digest,
      selector: change.selector,
      rollout,
      adopt,
      exemption: draft.exemption?.create,
    };
    await this.log.record(tx, actor, change, { type: 'change.proposed', data });
    await this.checks.start(tx, actor, change);
    return this.reader.readOne(tx, actor, number);
  }

  amend(actor: Actor, number: number, { title, description, ...terms }: Amendment): Promise<Change> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const change = await findChange(tx, number);
      if (change.author !== actor.name) throw forbidden(`Only its author, ${change.author}, can amend this change.`);
      requireMayBe('amended', change);
      if ((terms.version ?? terms.releases) && change.type !== 'RELEASE')
        throw conflict('This change releases no version. Propose a new one.');
      if (terms.rollout && change.exemption) throw conflict('An exemption has no waves.');

      const sets = await findAmendedSets(tx, change, terms);
      const bound = { selector: terms.selector, rollout: terms.rollout, adopt: terms.adopt };
      const voids =
        sets?.some(({ versionId }, index) => versionId !== change.sets[index]?.versionId) === true ||
        Object.entries(bound).some(
          ([key, value]) => value !== undefined && !sameValue(value, change[key as keyof typeof bound]),
        );
      for (const { policySetId, versionId } of sets?.slice(1) ?? []) {
        await tx.changeSet.updateMany({ where: { changeId: change.id, policySetId }, data: { versionId } });
      }
      const contributors = sets && [...new Set([change.author, ...sets.flatMap(({ uploader }) => uploader ?? [])])];
      const voided = voids && { revision: change.revision + 1, automaticRevisions: 0 };
      await this.log.record(tx, actor, change, {
        type: 'change.amended',
        data: { ...terms, ...(title && { title }), digest: sets?.[0]?.digest, voidsApprovals: voids },
        set: { title, description, ...bound, versionId: sets?.[0]?.versionId, contributors, ...voided },
      });
      if (voids) {
        await this.outbox.requireQueueCapacity(tx);
        await this.checks.start(tx, actor, await findChange(tx, number));
      }
      return this.reader.readOne(tx, actor, number);
    });
  }

  /** Evaluates the same proposal against today's clusters and inventory. Approvals stand. */
  evaluateAgain(actor: Actor, number: number): Promise<Change> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const change = await findChange(tx, number);
      requireMayBe('evaluated', change);
      await this.outbox.requireQueueCapacity(tx);
      await this.log.record(tx, actor, change, { type: 'change.evaluation-requested' });
      await this.checks.startAgain(tx, actor, change);
      return this.reader.readOne(tx, actor, number);
    });
  }

  withdraw(actor: Actor, number: number): Promise<Change> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const change = await findChange(tx, number);
      if (change.author !== actor.name)
        throw forbidden(`Only its author, ${change.author}, can withdraw this change. An approver can reject it.`);
      requireMayBe('withdrawn', change);
      await this.log.record(tx, actor, change, { type: 'change.withdrawn', set: { state: 'WITHDRAWN' } });
      await this.checks.stop(tx, change);
      return this.reader.readOne(tx, actor, number);
    });
  }
}
