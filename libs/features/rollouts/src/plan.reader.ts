import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { AssignmentService, type Plan } from '@gatehouse/assignments';
import {
  type ChangeRow,
  findChange,
  isOpen,
  loadReleases,
  planProposal,
  planRemainingWaves,
  type ReleasedChange,
  requireMayBe,
} from '@gatehouse/changes';
import { type ClusterMove, findCluster } from '@gatehouse/clusters';
import { conflict, invalid } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import type { PlanRequest } from './plan.schema.js';
import { RollbackService } from './rollback.service.js';

/** Shows what a step would do, and stores nothing. */
@Injectable()
export class PlanReader {
  constructor(
    private readonly db: Database,
    private readonly assignments: AssignmentService,
    private readonly rollbacks: RollbackService,
  ) {}

  async plan(actor: Actor, { change, rollback, toRelease, cluster, labels, deregister }: PlanRequest): Promise<Plan> {
    if ([change, rollback, cluster].filter((given) => given !== undefined).length !== 1) {
      throw invalid('Give exactly one of `change`, `rollback` and `cluster`.');
    }
    if (toRelease !== undefined && rollback === undefined) throw invalid('toRelease: it goes with `rollback`');
    if (Number(labels !== undefined) + Number(deregister === true) !== Number(cluster !== undefined)) {
      throw invalid('`cluster` goes with either `labels` or `deregister`.');
    }
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      if (cluster !== undefined)
        return this.ofCluster(tx, { id: (await findCluster(tx, cluster)).id, labels, leaving: deregister });
      if (change !== undefined) return this.ofChange(tx, await findChange(tx, change));
      const released = await findChange(tx, rollback as number);
      requireMayBe('rolled back', released);
      return (await this.rollbacks.plan(tx, released as ReleasedChange, toRelease)).summary;
    });
  }

  async ofCluster(tx: Tx, { id, labels, leaving }: ClusterMove): Promise<Plan> {
    const planner = this.assignments.planner(tx, await loadReleases(tx));
    return planner.summarize(await planner.plan(await planner.clusters([id]), { labels, leaving }));
  }

  private async ofChange(tx: Tx, change: ChangeRow): Promise<Plan> {
    const planner = this.assignments.planner(tx, await loadReleases(tx));
    const approved = planner.releases.live.find(({ id }) => id === change.id);
    if (approved)
      return planner.summarize(await planRemainingWaves(planner, approved), { evaluated: true, blocking: [change.id] });
    if (!isOpen(change.state))
      throw conflict(`Change ${change.number} is ${change.state}, so it will do nothing more.`);
    const { summary } = await planProposal(planner, change);
    return {
      ...summary,
      loosenings: [...summary.loosenings, ...change.loosenings.filter(({ evaluated }) => evaluated)],
    };
  }
}
