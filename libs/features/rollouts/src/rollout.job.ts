import { Injectable } from '@nestjs/common';
import { GATEHOUSE } from '@gatehouse/api';
import { listed, Placer, wavesOf } from '@gatehouse/assignments';
import {
  ChangeChecks,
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
import { ViolationStats } from '@gatehouse/violations';
import { holds, loadReporters, type Reporter, type SyncState, syncStateOf } from './cluster-progress.js';
import { nextStep, type WaveFacts } from './rollout-step.js';
import { restated } from './supersession.js';

const DRIVE = defineJob<null>('rollouts.drive', { queue: 'control', attempts: 100 });
/** A look reads the whole fleet under the tenant's lock, so clusters that report or join together share one. */
const GATHER_MILLISECONDS = { reports: 500, arrivals: 3000 };
const WATCH_MILLISECONDS = 2000;
const IDLE_MILLISECONDS = 30_000;

/** Moves rollouts on. It keeps no state of its own: each run decides anew from the tables. */
@Injectable()
export class RolloutDriver {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly log: ChangeLog,
    private readonly placer: Placer,
    private readonly checks: ChangeChecks,
    private readonly clusters: ClusterReader,
    private readonly violations: ViolationStats,
  ) {}

  @Handles(DRIVE)
  run({ tenantId }: Job<null>): Promise<void> {
    return this.db.inTenantExclusively(tenantId, (tx) => this.drive(tx));
  }

  /** Takes every step that is due, and arranges the next look. Needs the tenant's lock. */
  async drive(tx: Tx): Promise<void> {
    for (;;) {
      const live = await findLive(tx);
      const clusters = await loadReporters(tx, this.clusters);
      const changed = restated(live, clusters);
      for (const [change, state] of changed) {
        const type = state === 'SUPERSEDED' ? 'change.superseded' : 'change.reinstated';
        await this.log.record(tx, GATEHOUSE, change, { type, set: { state } });
      }
      if (changed.length > 0) continue;

      const rolling = live.filter(({ state }) => state === 'ROLLING_OUT');
      const looks: number[] = [];
      for (const change of rolling) {
        const look = await this.step(
          tx,
          change,
          clusters.filter((cluster) => holds(cluster, change)),
        );
        if (look === undefined) break;
        looks.push(look);
      }
      if (looks.length < rolling.length) continue;
      if (rolling.length === 0) return;
      await notify(
        tx,
        CHANGES_TOPIC,
        rolling.map(({ id }) => id),
      );
      return this.driveAt(tx, Math.min(...looks));
    }
  }

  async rollBack(tx: Tx, actor: { name: string }, change: ReleasedChange, reason?: string): Promise<void> {
    await updateRollout(tx, change, { rolledBackAt: new Date(), paused: false });
    await this.log.record(tx, actor, change, {
      type: 'change.rolled-back',
      data: { reason },
      set: { state: 'ROLLED_BACK' },
    });
    await this.placer.place(tx, await loadReleases(tx));
    await this.checks.baseMoved(tx, change);
  }

  async newViolations(tx: Tx, change: ReleasedChange, clusters: Reporter[]): Promise<number> {
    if (change.rollout.maxNewViolations === undefined) return 0;
    const clusterIds = clusters.map(({ id }) => id);
    return this.violations.countNew(tx, {
      clusterIds,
      policySet: change.policySet.name,
      since: change.release.createdAt,
    });
  }

  /** Returns when to look again if there is nothing to do, and nothing if it has done something. */
  private async step(tx: Tx, change: ReleasedChange, clusters: Reporter[]): Promise<number | undefined> {
    const { release } = change;
    const plan = change.rollout;
    const facts = await this.factsOf(tx, change, clusters);
    const now = new Date();
    const step = nextStep(plan, facts, now);

    if (step.do === 'wait') {
      const pause = plan.maxNewViolations === undefined ? IDLE_MILLISECONDS : WATCH_MILLISECONDS;
      return Math.min(now.getTime() + pause, step.until?.getTime() ?? Infinity);
    } else if (step.do === 'halt') {
      const reason =
        step.because === 'sync-failures' ? failureReason(change, clusters) : violationReason(change, facts);
      await updateRollout(tx, change, { haltReason: reason });
      await this.log.record(tx, GATEHOUSE, change, {
        type: 'rollout.halted',
        data: { reason },
        set: { state: 'HALTED' },
      });
      if (plan.autoRollback) await this.rollBack(tx, GATEHOUSE, change, reason);
    } else if (step.do === 'soak') {
      await updateRollout(tx, change, { waveConfirmedAt: now });
      await this.log.record(tx, GATEHOUSE, change, {
        type: 'rollout.wave-confirmed',
        data: { wave: release.wave + 1 },
      });
    } else if (step.do === 'advance') {
      await updateRollout(tx, change, { wave: release.wave + 1, waveStartedAt: now, waveConfirmedAt: null });
      await this.log.record(tx, GATEHOUSE, change, { type: 'rollout.wave-started', data: { wave: release.wave + 2 } });
      await this.placer.place(tx, await loadReleases(tx));
    } else {
      await updateRollout(tx, change, { completedAt: now });
      const data = { release: release.number, clusters: clusters.length };
      await this.log.record(tx, GATEHOUSE, change, { type: 'change.released', data, set: { state: 'RELEASED' } });
    }
    return undefined;
  }

  private async factsOf(tx: Tx, change: ReleasedChange, clusters: Reporter[]): Promise<WaveFacts> {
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
      const state = syncStateOf(cluster, change.policySet.name);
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

function failureReason(change: ReleasedChange, clusters: Reporter[]): string {
  const failed = clusters.filter((cluster) => syncStateOf(cluster, change.policySet.name) === 'FAILED');
  const cause = failed[0]?.message ? ` ${failed[0].name} says: ${failed[0].message}` : '';
  return `Sync failed on ${listed(failed.map(({ name }) => name))}; the plan allows ${change.rollout.maxSyncFailures}.${cause}`;
}

function violationReason(change: ReleasedChange, { newViolations }: WaveFacts): string {
  return `New violations have reached ${newViolations}; the plan allows ${change.rollout.maxNewViolations}.`;
}
