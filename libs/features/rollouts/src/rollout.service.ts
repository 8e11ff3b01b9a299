import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { AssignmentService } from '@gatehouse/assignments';
import {
  type Change,
  ChangeChecks,
  ChangeLog,
  ChangeReader,
  type ChangeRow,
  createRelease,
  findChange,
  loadReleases,
  RELEASE_CREATED,
  type ReleasedChange,
  requireMayBe,
  updateRollout,
} from '@gatehouse/changes';
import { ClusterReader, pickClusters } from '@gatehouse/clusters';
import { conflict } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import { DomainEvents } from '@gatehouse/events';
import { isAssigned, loadClusterProgress, syncStateOf } from './cluster-progress.js';
import { RollbackService } from './rollback.service.js';
import { RolloutJob } from './rollout.job.js';

/** What people do to a rollout. */
@Injectable()
export class RolloutService {
  constructor(
    private readonly db: Database,
    private readonly log: ChangeLog,
    private readonly reader: ChangeReader,
    private readonly checks: ChangeChecks,
    private readonly assignments: AssignmentService,
    private readonly job: RolloutJob,
    private readonly rollbacks: RollbackService,
    private readonly clusters: ClusterReader,
    private readonly domainEvents: DomainEvents,
  ) {}

  /** The one place where a release comes to be. The caller holds the tenant's lock and has checked the approvals. */
  async release(tx: Tx, actor: { name: string }, change: ChangeRow, approvers: string[]): Promise<void> {
    const targets = await pickClusters(tx, change.selector);
    const number = await createRelease(tx, change.id, approvers, targets);
    const { selector, rollout } = change;
    const data = {
      release: number,
      digest: change.version?.digest,
      selector,
      rollout,
      approvers,
      clusters: targets.length,
      loosenings: change.loosenings,
    };
    await this.log.record(tx, actor, change, { type: 'release.created', data, set: { state: 'ROLLING_OUT' } });
    await this.domainEvents.emit(tx, RELEASE_CREATED, change);
    await this.assignments.reassign(tx, await loadReleases(tx));
    await this.checks.baseMoved(tx, change);
    await this.job.drive(tx);
  }

  pause(actor: Actor, number: number): Promise<Change> {
    return this.actOn(actor, number, 'paused', async (tx, change) => {
      if (change.exemption) throw conflict('An exemption has no waves to pause. Roll it back to revoke it.');
      await updateRollout(tx, change, { paused: true, haltReason: `Paused by ${actor.name}.` });
      await this.log.record(tx, actor, change, { type: 'rollout.paused', set: { state: 'HALTED' } });
    });
  }

  /** After a halt, resuming accepts the failures and violations so far; only further ones halt it again. */
  resume(actor: Actor, number: number): Promise<Change> {
    return this.actOn(actor, number, 'resumed', async (tx, change) => {
      const clusters = (await loadClusterProgress(tx, this.clusters)).filter((cluster) => isAssigned(cluster, change));
      const failing = clusters.filter((cluster) =>
        ['FAILED', 'UNREACHABLE'].includes(syncStateOf(cluster, change.sets)),
      );
      const accepted = !change.release.paused && {
        acceptedFailures: failing.map(({ id }) => id),
        acceptedViolations: await this.job.newViolations(tx, change, clusters),
      };
      await updateRollout(tx, change, { paused: false, haltReason: null, ...accepted });
      const data = accepted ? { ...accepted, acceptedFailures: failing.map(({ name }) => name) } : {};
      await this.log.record(tx, actor, change, { type: 'rollout.resumed', data, set: { state: 'ROLLING_OUT' } });
      await this.assignments.reassign(tx, await loadReleases(tx));
    });
  }

  rollBack(actor: Actor, number: number, reason?: string, toRelease?: number): Promise<Change> {
    return this.actOn(actor, number, 'rolled back', async (tx, change) => {
      const rollback = await this.rollbacks.plan(tx, change, toRelease);
      await this.rollbacks.requirePermission(tx, actor, rollback, reason);
      if (rollback.refusal) throw conflict(rollback.refusal);
      await this.rollbacks.apply(tx, actor, rollback, reason);
    });
  }

  private actOn(
    actor: Actor,
    number: number,
    action: 'paused' | 'resumed' | 'rolled back',
    work: (tx: Tx, change: ReleasedChange) => Promise<void>,
  ): Promise<Change> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const change = await findChange(tx, number);
      requireMayBe(action, change);
      await work(tx, change as ReleasedChange);
      await this.job.drive(tx);
      return this.reader.readOne(tx, actor, number);
    });
  }
}
