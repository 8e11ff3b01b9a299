import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { groupBy } from '@gatehouse/base';
import {
  BundleStore,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_STATUS_TOPIC,
  DESIRED_STATE_TOPIC,
  type DesiredStateColumns,
  findRetainedTemplates,
  mayAdopt,
  notAdoptedBy,
  retainedTemplatesOf,
  setDesiredState,
  updateStatus,
} from '@gatehouse/clusters';
import { notify, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog } from '@gatehouse/events';
import { isConfig, type KubeObject, sameValue } from '@gatehouse/manifests';
import { objectKey } from '@gatehouse/protocol';
import { findOriginals, recordOriginals } from './adoption.store.js';
import { type CurrentAssignment, isSameAssignment, type Releases } from './approved-change.js';
import { type Move, recordMoves } from './assignment.store.js';
import type { ComposedBundle } from './bundle-composer.reader.js';
import { type ClusterPlan, StepPlanner } from './planner.reader.js';

const columnsOf = ({ after, needsChange }: ClusterPlan): DesiredStateColumns => ({
  bundleDigest: after.digest,
  unexemptedDigest: after.unexempted.digest,
  exemptionIds: after.exemptionIds,
  needsChange,
});

const differs = (plan: ClusterPlan, ...keys: (keyof DesiredStateColumns)[]): boolean =>
  keys.some((key) => !sameValue(plan.cluster[key], columnsOf(plan)[key]));

const hasNewBundle = (plan: ClusterPlan): boolean => differs(plan, 'bundleDigest', 'unexemptedDigest', 'exemptionIds');

const idsOf = (plans: { cluster: { id: number } }[]): number[] => plans.map(({ cluster }) => cluster.id);

function moveOf({ cluster, assignments, exemptions, after }: ClusterPlan): Move {
  const missingFrom = (others: CurrentAssignment[]) => (one: CurrentAssignment) =>
    !others.some((other) => isSameAssignment(one, other));
  const folded = exemptions.filter(({ exemption }) => after.exemptionIds.includes(exemption?.id ?? 0));
  return {
    cluster,
    added: assignments.filter(missingFrom(cluster.assignments)),
    ended: cluster.assignments.filter(missingFrom(assignments)),
    releaseIds: [...new Set([...assignments.map(({ change }) => change), ...folded].map(({ release }) => release.id))],
    bundleDigest: after.digest,
  };
}

/** The only writer of assignments and of what clusters should enforce. It stores plans, and decides nothing. */
@Injectable()
export class AssignmentService {
  constructor(
    private readonly bundles: BundleStore,
    private readonly domainEvents: DomainEvents,
    private readonly events: EventLog,
  ) {}

  planner(tx: Tx, releases: Releases): StepPlanner {
    return new StepPlanner(tx, this.bundles, releases);
  }

  /** Brings every cluster to what it should have. A second run writes nothing. */
  async reassign(tx: Tx, releases: Releases): Promise<void> {
    const planner = this.planner(tx, releases);
    await this.apply(tx, planner, await planner.plan(await planner.clusters()));
  }

  async apply(tx: Tx, planner: StepPlanner, plans: ClusterPlan[]): Promise<void> {
    for (const plan of plans) await this.rememberAdopted(tx, planner, plan);

    const rebundled = plans.filter(hasNewBundle);
    for (const plan of rebundled) await this.rememberRetained(tx, planner, plan);
    const moves = plans.flatMap((plan) => {
      const move = moveOf(plan);
      return move.added.length + move.ended.length > 0 || hasNewBundle(plan) ? move : [];
    });
    const flagged = plans.filter((plan) => differs(plan, 'needsChange'));
    const touchedIds = [...new Set([...idsOf(moves), ...idsOf(flagged)])];
    if (touchedIds.length === 0) return;

    await this.storeBundles(
      tx,
      rebundled.flatMap(({ after }) => [after, after.unexempted]),
    );
    for (const alike of groupBy(new Set([...rebundled, ...flagged]), (plan) =>
      JSON.stringify(columnsOf(plan)),
    ).values()) {
      await setDesiredState(tx, idsOf(alike), columnsOf(alike[0] as ClusterPlan));
    }
    await recordMoves(tx, moves);
    for (const { cluster, needsChange: reasons } of flagged) {
      if (reasons.length === 0) continue;
      const subject = { kind: 'cluster', name: cluster.name } as const;
      await this.events.append(tx, SYSTEM_ACTOR, { type: 'cluster.needs-change', subject, data: { reasons } });
    }
    await notify(tx, CLUSTER_STATUS_TOPIC, touchedIds);
    if (rebundled.length === 0) return;
    await notify(tx, DESIRED_STATE_TOPIC, idsOf(rebundled));
    await this.domainEvents.emit(tx, CLUSTER_POLICIES_CHANGED, { clusterIds: idsOf(rebundled) });
  }

  /** Stores each distinct bundle once, so that a desired state or an evaluation can refer to its digest. */
  async storeBundles(tx: Tx, composed: ComposedBundle[]): Promise<void> {
    for (const bundle of new Map(composed.map(({ digest, bundle }) => [digest, bundle])).values())
      await this.bundles.store(tx, bundle);
  }

  /** Keeps a copy of each dropped template that foreign constraints use, so that previews can still evaluate those. */
  private async rememberRetained(tx: Tx, planner: StepPlanner, { cluster, after }: ClusterPlan): Promise<void> {
    if (!cluster.foreignDigest) return;
    const before = await this.bundles.load(tx, cluster.bundleDigest);
    const foreign = notAdoptedBy(before, await planner.foreignObjects(cluster), cluster.connection);
    const known = await findRetainedTemplates(tx, cluster.id);
    const retained = retainedTemplatesOf([...after.bundle.manifests, ...foreign], [...before.manifests, ...known]);
    if (!sameValue(retained, known))
      await updateStatus(tx, cluster.id, { retainedTemplates: JSON.stringify(retained) });
  }

  /** Keeps a copy of each foreign object that the plan takes over, for a rollback to restore. */
  private async rememberAdopted(
    tx: Tx,
    planner: StepPlanner,
    { cluster, assignments, after }: ClusterPlan,
  ): Promise<void> {
    const { adopt, origins, manifests } = after.bundle;
    if (adopt.length === 0 || cluster.connection === 'snapshot') return;
    const taken = (await planner.foreignObjects(cluster)).filter((object) => mayAdopt(after.bundle, object));
    if (taken.length === 0) return;

    // Until the cluster reports, it still lists what an earlier step took over, and that step's release keeps it.
    const before = await this.bundles.load(tx, cluster.bundleDigest);
    const known = new Set(
      (
        await findOriginals(
          tx,
          cluster.adoptions.map(({ id }) => id),
        )
      ).map(objectKey),
    );
    const fresh = taken.filter((object) => !(mayAdopt(before, object) && known.has(objectKey(object))));
    const adopterOf = (object: KubeObject): number => {
      const sets = origins[objectKey(isConfig(object) ? (manifests.find(isConfig) ?? object) : object)] ?? [];
      return Math.min(
        ...assignments.flatMap(({ set, adopt, change }) => (adopt && sets.includes(set) ? change.release.id : [])),
      );
    };
    for (const [releaseId, objects] of groupBy(fresh, adopterOf))
      await recordOriginals(tx, cluster.id, releaseId, objects);
  }
}
