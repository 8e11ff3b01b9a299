import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { RolloutPlan } from '@gatehouse/assignments';
import { conflict, forbidden, invalid } from '@gatehouse/config';
import { Database, type Prisma, type Tx } from '@gatehouse/database';
import { sameValue } from '@gatehouse/manifests';
import { findPolicySet, findVersion, presentVersion } from '@gatehouse/policies';
import { Outbox } from '@gatehouse/queue';
import { ChangeChecks } from './change-checks.service.js';
import { ChangeLog } from './change-log.service.js';
import { requireMayBe } from './change-state.js';
import { ChangeReader } from './change.reader.js';
import type { Amendment, Change, Proposal } from './change.schema.js';
import { findChange } from './change.store.js';

type Draft = Pick<
  Prisma.ChangeUncheckedCreateInput,
  'type' | 'title' | 'policySetId' | 'selector' | 'versionId' | 'exemption'
> &
  Pick<Amendment, 'description' | 'rollout' | 'adopt'> & { uploader?: string };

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

  async propose(actor: Actor, { policySet, version: number, retire = false, ...terms }: Proposal): Promise<Change> {
    if (retire === (number !== undefined)) {
      throw invalid(
        retire ? 'version: a change that retires a set takes none' : 'version: it is required, unless retire is true',
      );
    }
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id: policySetId } = await findPolicySet(tx, policySet);
      if (retire) return this.open(tx, actor, { ...terms, type: 'RETIRE', policySetId });
      const version = await findVersion(tx, policySet, number);
      const adopt = terms.adopt ?? presentVersion(policySet, version).importedFrom !== undefined;
      return this.open(tx, actor, {
        ...terms,
        type: 'RELEASE',
        policySetId,
        versionId: version.id,
        uploader: version.uploadedBy,
        adopt,
      });
    });
  }

  async open(tx: Tx, actor: Actor, { uploader, description = '', adopt = false, ...draft }: Draft): Promise<Change> {
    await this.outbox.requireQueueCapacity(tx);
    const { tenantId } = tx;
    const number = (await tx.change.count({ where: { tenantId } })) + 1;
    const rollout = draft.rollout ?? RolloutPlan.parse({});
    const contributors = [...new Set([actor.name, uploader ?? actor.name])];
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
      if (terms.version && change.type !== 'RELEASE')
        throw conflict('This change releases no version. Propose a new one.');
      if (terms.rollout && change.exemption) throw conflict('An exemption has no waves.');
      const version = terms.version ? await findVersion(tx, change.policySet.name, terms.version) : undefined;
      const bound = { versionId: version?.id, selector: terms.selector, rollout: terms.rollout, adopt: terms.adopt };
      const voids = Object.entries(bound).some(
        ([key, value]) => value !== undefined && !sameValue(value, change[key as keyof typeof bound]),
      );
      const contributors = version && [...new Set([change.author, version.uploadedBy])];
      await this.log.record(tx, actor, change, {
        type: 'change.amended',
        data: { ...terms, ...(title && { title }), digest: version?.digest, voidsApprovals: voids },
        set: { title, description, ...bound, contributors, revision: change.revision + Number(voids) },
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
      await this.checks.start(tx, actor, change);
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
