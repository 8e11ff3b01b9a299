import { picks } from '@gatehouse/clusters';
import type { ApprovedChange } from './approved-change.js';
import { type CurrentAssignment, type ClusterWithAssignments, setVersionOf } from './assignment.store.js';
import { waveAt } from './waves.js';

export interface ReleaseChecks {
  /** Whether the release's approvals are enough for this cluster. */
  covers(change: ApprovedChange, cluster: ClusterWithAssignments): Promise<boolean>;
  everHeld(change: ApprovedChange, cluster: ClusterWithAssignments): Promise<boolean>;
  conflicts(versions: CurrentAssignment[]): Promise<string[]>;
}

export interface Choice {
  held: CurrentAssignment[];
  exemptions: ApprovedChange[];
  needsChange: string[];
}

/** The releases of one set that have reached a cluster, newest first. */
function* reaching(releases: ApprovedChange[], cluster: ClusterWithAssignments): Generator<CurrentAssignment> {
  for (const [index, change] of releases.entries()) {
    const wave = waveAt(change, cluster);
    // A halted release may be a bad one, so it spreads no further.
    const held = cluster.assignments.some((version) => version.change.id === change.id);
    if (!wave || (change.state === 'HALTED' && !held)) continue;
    const override = wave.enforcementOverride;
    const base =
      override &&
      releases.slice(index + 1).find((older) => {
        const olderWave = waveAt(older, cluster);
        return olderWave && !olderWave.enforcementOverride;
      });
    yield { ...setVersionOf(change), change, override, baseVersionId: base?.versionId ?? undefined };
  }
}

const notApproved = ({ number, policySet }: ApprovedChange): string =>
  `Change ${number} of "${policySet.name}" picks this cluster, but its approvals do not meet the rules for it. Propose a new change.`;

/**
 * What a cluster should have, given the live releases, newest first. Of each set it gets the newest that has reached
 * it. If that one is not approved for it, or clashes with its other sets, it keeps what it has and says why.
 */
export async function chooseReleases(
  cluster: ClusterWithAssignments,
  live: ApprovedChange[],
  checks: ReleaseChecks,
): Promise<Choice> {
  const choice: Choice = { held: [], exemptions: [], needsChange: [] };
  if (cluster.leaving) return choice;
  const releases = live.filter(({ exemption }) => !exemption);
  const lines = [...new Set(releases.map(({ policySet }) => policySet.name))].map((set) => ({
    set,
    releases: releases.filter(({ policySet }) => policySet.name === set),
  }));
  const wanted = lines.filter((line) => !reaching(line.releases, cluster).next().done);
  const chosen = new Map(
    cluster.assignments.flatMap((held) => (wanted.some(({ set }) => set === held.set) ? [[held.set, held]] : [])),
  );

  for (const { set, releases } of wanted) {
    const had = chosen.get(set);
    const rolledBack = had?.change.state === 'ROLLED_BACK';
    if (rolledBack) chosen.delete(set);
    for (const candidate of reaching(releases, cluster)) {
      const { change } = candidate;
      const isNew = change.id !== had?.change.id;
      const approved =
        !isNew || (await checks.covers(change, cluster)) || (rolledBack && (await checks.everHeld(change, cluster)));
      const [clash] =
        isNew && approved ? await checks.conflicts([...new Map(chosen).set(set, candidate).values()]) : [];
      if (approved && !clash) {
        chosen.set(set, candidate);
        break;
      }
      choice.needsChange.push(
        clash ? `Change ${change.number} of "${set}" cannot be applied here: ${clash}` : notApproved(change),
      );
      // What was rolled back cannot be kept, so an older release is tried.
      if (!rolledBack) break;
    }
  }
  choice.held = [...chosen.values()];

  for (const change of live) {
    const { exemption } = change;
    if (!exemption || exemption.lapsedAt || exemption.expiresAt <= new Date() || !picks(change.selector, cluster))
      continue;
    // Asked again even if it is folded in: unlike a release, a hole is safer closed than kept.
    if (await checks.covers(change, cluster)) choice.exemptions.push(change);
    else choice.needsChange.push(notApproved(change));
  }
  return choice;
}
