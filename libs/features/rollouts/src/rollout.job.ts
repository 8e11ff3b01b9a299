import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { AssignmentService, listed, wavesOf } from '@gatehouse/assignments';
import {
  ChangeLog,
  CHANGES_TOPIC,
  findLive,
  loadReleases,
  type ReleasedChange,
  updateRollout,
} from '@gatehouse/changes';
import { ClusterReader } from '@gatehouse/clusters';
import { Database, notify, type Tx } from '@gatehouse/database';
import { defineJob, Handles, type Job, Outbox } from '@gatehouse/queue';
import { ViolationStatsReader } from '@gatehouse/violations';
import {
  type ClusterProgress,
  isAssigned,
  loadClusterProgress,
  type SyncState,
  syncStateOf,
} from './cluster-progress.js';
import { RollbackService } from './rollback.service.js';
import { nextRolloutStep, type WaveFacts } from './rollout-step.js';
import { supersessionChanges } from './supersession.js';
import { WaveImpactService } from './wave-impact.service.js';

const DRIVE = defineJob<null>('rollouts.drive', { queue: 'control', attempts: 100, maxBackoffSeconds: 60 });
/** A run of this job reads the whole fleet under the tenant's lock, so clusters that report or join together share one. */
const GATHER_MILLISECONDS = { reports: 500, arrivals: 3000 };
const WATCH_MILLISECONDS = 2000;
const IDLE_MILLISECONDS = 30_000;

/** Starts, confirms, halts and completes waves, as `nextRolloutStep` decides. Each run decides anew from the tables. */
@Injectable()
export class RolloutJob {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly log: ChangeLog,
    private readonly assignments: AssignmentService,
    private readonly rollbacks: RollbackService,
    private readonly waveImpact: WaveImpactService,
    private readonly clusters: ClusterReader,
    private readonly violations: ViolationStatsReader,
  ) {}

  @Handles(DRIVE)
  run({ tenantId }: Job<null>): Promise<void> {
    return this.db.inTenantExclusively(tenantId, (tx) => this.drive(tx));
  }

  /** Takes every step that is due, and schedules the job's next run. Needs the tenant's lock. */
  async drive(tx: Tx): Promise<void> {
    for (;;) {
      const live = await findLive(tx);
      const clusters = await loadClusterProgress(tx, this.clusters);
      const changed = supersessionChanges(live, clusters);
      for (const [change, state] of changed) {
        const type = state === 'SUPERSEDED' ? 'change.superseded' : 'change.reinstated';
        await this.log.record(tx, SYSTEM_ACTOR, change, { type, set: { state } });
      }
      if (changed.length > 0) continue;

      const rolling = live.filter(({ state }) => state === 'ROLLING_OUT');
      const nextRuns: number[] = [];
      for (const change of rolling) {
        const nextRun = await this.takeNextStep(
          tx,
          change,
          clusters.filter((cluster) => isAssigned(cluster, change)),
        );
        if (nextRun === undefined) break;
        nextRuns.push(nextRun);
      }
      if (nextRuns.length < rolling.length) continue;
      if (rolling.length === 0) return;
      await notify(
        tx,
        CHANGES_TOPIC,
        rolling.map(({ id }) => id),
      );
      return this.driveAt(tx, Math.min(...nextRuns));
    }
  }

  async halt(tx: Tx, change: ReleasedChange, reason: string): Promise<void> {
    await updateRollout(tx, change, { haltReason: reason });
    await this.log.record(tx, SYSTEM_ACTOR, change, {
      type: 'rollout.halted',
      data: { reason },
      set: { state: 'HALTED' },
    });
  }

  async newViolations(tx: Tx, change: ReleasedChange, clusters: ClusterProgress[]): Promise<number> {
    if (change.rollout.maxNewViolations === undefined) return 0;
    const clusterIds = clusters.map(({ id }) => id);
    return this.violations.countNew(tx, {
      clusterIds,
      policySets: change.sets.map(({ name }) => name),
      since: change.release.createdAt,
    });
  }

  /** Returns the time of the next check if the rollout must wait, and undefined if it has taken a step. */
  private async takeNextStep(tx: Tx, change: ReleasedChange, clusters: ClusterProgress[]): Promise<number | undefined> {
    const { release } = change;
    const plan = change.rollout;
    const facts = await this.factsOf(tx, change, clusters);
    const now = new Date();
    const step = nextRolloutStep(plan, facts, now);

    if (step.do === 'wait') {
      const pause = plan.maxNewViolations === undefined ? IDLE_MILLISECONDS : WATCH_MILLISECONDS;
      return Math.min(now.getTime() + pause, step.until?.getTime() ?? Infinity);
    } else if (step.do === 'halt') {
      const reason =
        step.because === 'sync-failures' ? failureReason(change, clusters) : violationReason(change, facts);
      const rollback = plan.autoRollback ? await this.rollbacks.plan(tx, change) : undefined;
      await this.halt(tx, change, rollback?.refusal ? `${reason} ${rollback.refusal}` : reason);
      if (rollback && !rollback.refusal) await this.rollbacks.apply(tx, SYSTEM_ACTOR, rollback, reason);
    } else if (step.do === 'soak') {
      await updateRollout(tx, change, { waveConfirmedAt: now });
      await this.log.record(tx, SYSTEM_ACTOR, change, {
        type: 'rollout.wave-confirmed',
        data: { wave: release.wave + 1 },
      });
    } else if (step.do === 'advance') {
      if (!(await this.waveImpact.isEvaluated(tx, change))) return now.getTime() + IDLE_MILLISECONDS;
      await updateRollout(tx, change, { wave: release.wave + 1, waveStartedAt: now, waveConfirmedAt: null });
      await this.log.record(tx, SYSTEM_ACTOR, change, {
        type: 'rollout.wave-started',
        data: { wave: release.wave + 2 },
      });
      await this.assignments.reassign(tx, await loadReleases(tx));
    } else {
      await updateRollout(tx, change, { completedAt: now });
      const data = { release: release.number, clusters: clusters.length };
      await this.log.record(tx, SYSTEM_ACTOR, change, { type: 'change.released', data, set: { state: 'RELEASED' } });
    }
    return undefined;
  }

  private async factsOf(tx: Tx, change: ReleasedChange, clusters: ClusterProgress[]): Promise<WaveFacts> {
    const { release } = change;
    const waves = wavesOf(change);
    const counts: Record<SyncState | 'EXCUSED', number> = {
      PENDING: 0,
      CONFIRMED: 0,
      FAILED: 0,
      UNREACHABLE: 0,
      EXCUSED: 0,
    };
    for (const cluster of clusters) {
      const state = syncStateOf(cluster, change.sets);
      const troubled = state === 'FAILED' || state === 'UNREACHABLE';
      counts[troubled && release.acceptedFailures.includes(cluster.id) ? 'EXCUSED' : state]++;
    }
    // Asked before counting: the other way round, an evaluation that ends in between would go unseen.
    const evaluated =
      change.rollout.maxNewViolations === undefined ||
      (await this.violations.caughtUp(
        tx,
        clusters.filter((cluster) => !release.acceptedFailures.includes(cluster.id)).map(({ id }) => id),
      ));
    return {
      last: release.wave === waves.length - 1,
      soakSeconds: waves[release.wave]?.soakSeconds ?? 0,
      confirmedAt: release.waveConfirmedAt,
      pending: counts.PENDING,
      unreachable: counts.UNREACHABLE,
      failed: counts.FAILED,
      excused: counts.EXCUSED,
      newViolations: (await this.newViolations(tx, change, clusters)) - release.acceptedViolations,
      evaluated,
    };
  }

  driveSoon(tx: Tx, after: keyof typeof GATHER_MILLISECONDS): Promise<void> {
    return this.driveAt(tx, Date.now() + GATHER_MILLISECONDS[after]);
  }

  private driveAt(tx: Tx, time: number): Promise<void> {
    return this.outbox.add(tx, DRIVE, { payload: null, key: 'all', runAt: new Date(time) });
  }
}

function failureReason(change: ReleasedChange, clusters: ClusterProgress[]): string {
  const failed = clusters.filter((cluster) => syncStateOf(cluster, change.sets) === 'FAILED');
  const cause = failed[0]?.message ? ` ${failed[0].name} says: ${failed[0].message}` : '';
  return `Sync failed on ${listed(failed.map(({ name }) => name))}; the plan allows ${change.rollout.maxSyncFailures}.${cause}`;
}

function violationReason(change: ReleasedChange, { newViolations }: WaveFacts): string {
  return `New violations have reached ${newViolations}; the plan allows ${change.rollout.maxNewViolations}.`;
}
