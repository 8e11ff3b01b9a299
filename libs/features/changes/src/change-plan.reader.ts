import {
  type ApprovedChange,
  assignmentOf,
  type ClusterPlan,
  type ClusterWithAssignments,
  describeConflicts,
  looseningKey,
  type Plan,
  type StepPlanner,
  wavesOf,
} from '@gatehouse/assignments';
import { groupBy } from '@gatehouse/base';
import { picks } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { olderMinorOf } from '@gatehouse/gatekeeper';
import { readClustersWithInventory } from '@gatehouse/inventory';
import { contentHash, kindKey } from '@gatehouse/protocol';
import type { ChangeRow } from './change.store.js';

/** What a plan needs to know of a change that has no release yet, or of a preview. */
export type ProposedChange = Pick<
  ApprovedChange,
  'id' | 'number' | 'sets' | 'selector' | 'rollout' | 'adopt' | 'exemption'
>;

export interface ChangePlan {
  /** For each target, what it would have once every wave is through. */
  targets: ClusterPlan[];
  /** With the loosenings of single waves, and the conflicts with other sets' unfinished rollouts. */
  summary: Plan;
}

/** The change as the newest release, with `wave` under way. */
function asRelease(change: ProposedChange, wave: number): ApprovedChange {
  return {
    ...change,
    revision: 0,
    weakenedSets: [],
    newDenials: 0,
    impactUnknown: false,
    release: { id: 0, number: Number.MAX_SAFE_INTEGER, approvers: [], wave, haltReason: null, completedAt: null },
  };
}

async function targetsOf(planner: StepPlanner, { selector }: ProposedChange): Promise<ClusterWithAssignments[]> {
  return (await planner.clusters()).filter((cluster) => !cluster.leaving && picks(selector, cluster));
}

/** What a change would do if it were approved now. */
export async function planProposal(planner: StepPlanner, change: ProposedChange): Promise<ChangePlan> {
  const clusters = await targetsOf(planner, change);
  const planWave = async (wave: number): Promise<ChangePlan> => {
    const proposed = asRelease(change, wave);
    const targets = await planner.plan(clusters, { live: [proposed, ...planner.releases.live], proposed });
    return { targets, summary: await planner.summarize(targets, { evaluated: true, blocking: [change.id] }) };
  };
  const waves = wavesOf(change);
  const { targets, summary } = await planWave(waves.length - 1);

  const known = new Set(summary.loosenings.map(looseningKey));
  for (const [index, { enforcementOverride }] of waves.entries()) {
    if (!enforcementOverride) continue;
    for (const loosening of (await planWave(index)).summary.loosenings) {
      if (known.has(looseningKey(loosening))) continue;
      known.add(looseningKey(loosening));
      summary.loosenings.push({ ...loosening, message: `during wave ${index + 1}, ${loosening.message}` });
    }
  }
  if (summary.conflicts.length === 0 && !change.exemption)
    summary.conflicts = await comingConflicts(planner, change, clusters);
  return { targets, summary };
}

/** What the waves that an approved change has yet to start would do. */
export async function planRemainingWaves(planner: StepPlanner, change: ApprovedChange): Promise<ClusterPlan[]> {
  const finished = { ...change, release: { ...change.release, wave: wavesOf(change).length - 1, haltReason: null } };
  const live = planner.releases.live.map((other) => (other.id === change.id ? finished : other));
  return planner.plan(await targetsOf(planner, change), { live });
}

/** The conflicts with what the targets will have of the other sets once their rollouts are through. */
async function comingConflicts(
  planner: StepPlanner,
  change: ProposedChange,
  clusters: ClusterWithAssignments[],
): Promise<string[]> {
  const unfinished = planner.releases.live.filter(({ exemption, release }) => !exemption && !release.completedAt);
  const found: { cluster: string; message: string }[] = [];
  for (const cluster of unfinished.length > 0 ? clusters : []) {
    const coming = new Map(cluster.assignments.map((assignment) => [assignment.set, assignment]));
    for (const release of [asRelease(change, 0), ...unfinished.filter(({ selector }) => picks(selector, cluster))]) {
      for (const set of release.sets) {
        const isNewer = release.release.number > (coming.get(set.name)?.change.release.number ?? 0);
        if (isNewer) coming.set(set.name, assignmentOf(release, set));
      }
    }
    const messages = await planner.conflicts(cluster, [...coming.values()]);
    found.push(...messages.map((message) => ({ cluster: cluster.name, message })));
  }
  return describeConflicts(found);
}

/** For each set of the change, how many targets have which version of it now, the commonest first. */
export function basesOf(planner: StepPlanner, change: ProposedChange, targets: ClusterPlan[]): ChangeRow['bases'] {
  return change.sets.flatMap(({ name: policySet }) => {
    const had = groupBy(
      targets,
      ({ cluster }) => cluster.assignments.find(({ set }) => set === policySet)?.versionId ?? null,
    );
    if (had.size === 0) {
      const released = planner.releases.live.flatMap(({ exemption, sets }) => (exemption ? [] : sets));
      had.set(released.find(({ name }) => name === policySet)?.versionId ?? null, []);
    }
    return [...had]
      .map(([versionId, { length }]) => ({ policySet, versionId, clusters: length }))
      .sort((a, b) => b.clusters - a.clusters);
  });
}

/** Identifies a target's effective policy after the change. */
export const outcomeDigestOf = ({ cluster, after }: ClusterPlan): string =>
  contentHash(
    [after.digest, cluster.foreignDigest, olderMinorOf(cluster.gatekeeperVersion)].filter((part) => part !== undefined),
  ).slice(0, 16);

/**
 * A digest of all that an evaluation rests on: the targets, their effective policies before and after, their webhooks'
 * namespaces, and which of their kinds are known. The objects themselves are left out, as they change all the time.
 */
export async function basisOf(tx: Tx, { targets, summary }: ChangePlan): Promise<string> {
  const contexts = await readClustersWithInventory(
    tx,
    targets.map(({ cluster }) => cluster.id),
  );
  const known = contexts.map(({ basis, updatedAt, reported, webhooks }) => [
    basis,
    updatedAt !== null,
    reported.flatMap((kind) => (kind.state === 'COMPLETE' ? kindKey(kind) : [])).sort(),
    ...(webhooks ? [webhooks] : []),
  ]);
  return contentHash([summary.basis, known]);
}
