import { memo } from '@gatehouse/assignments';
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
    const isLater = (other?: ReleasedChange): boolean =>
      other?.policySetId === change.policySetId && other.release.number > release.number;
    const targets = targetsOf(selector);
    const superseded =
      !held.has(release.id) &&
      (targets.length > 0
        ? targets.every(({ releaseIds }) => releaseIds.some((id) => isLater(byId.get(id))))
        : releases.some((other) => isLater(other) && sameValue(other.selector, selector)));
    const own = release.completedAt ? 'RELEASED' : release.haltReason ? 'HALTED' : 'ROLLING_OUT';
    const state = superseded ? 'SUPERSEDED' : own;
    return state === change.state ? [] : [[change, state]];
  });
}
