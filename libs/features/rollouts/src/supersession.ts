import { memo, type ReleasedSet } from '@gatehouse/assignments';
import type { ChangeState, ReleasedChange } from '@gatehouse/changes';
import { picks } from '@gatehouse/clusters';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { sameValue } from '@gatehouse/manifests';
import type { ClusterProgress } from './cluster-progress.js';

/** The live releases that have become superseded, or that a rollback has reinstated, each with its new state. */
export function supersessionChanges(
  live: ReleasedChange[],
  clusters: ClusterProgress[],
): [ReleasedChange, ChangeState][] {
  const releases = live.filter(({ exemption }) => !exemption);
  const byId = new Map(releases.map((change) => [change.release.id, change]));
  const held = new Set(clusters.flatMap(({ releaseIds }) => releaseIds));
  const targetsOf = memo((selector: LabelSelector) => clusters.filter((cluster) => picks(selector, cluster)));

  return releases.flatMap((change): [ReleasedChange, ChangeState][] => {
    const { release, selector } = change;
    const targets = targetsOf(selector);
    const isReplaced = ({ policySetId }: ReleasedSet): boolean => {
      const replaces = (other?: ReleasedChange): boolean =>
        other !== undefined &&
        other.release.number > release.number &&
        other.sets.some((set) => set.policySetId === policySetId);
      // A rolled-back release that a conflict keeps on a cluster has not made way yet.
      const stands = (id: number): boolean => (byId.has(id) ? replaces(byId.get(id)) : change.state === 'SUPERSEDED');
      return targets.length > 0
        ? targets.every(({ releaseIds }) => releaseIds.some(stands))
        : releases.some((other) => replaces(other) && sameValue(other.selector, selector));
    };
    const own = release.completedAt ? 'RELEASED' : release.haltReason ? 'HALTED' : 'ROLLING_OUT';
    const state = !held.has(release.id) && change.sets.every(isReplaced) ? 'SUPERSEDED' : own;
    return state === change.state ? [] : [[change, state]];
  });
}
