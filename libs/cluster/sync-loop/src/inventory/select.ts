import { type GroupKind, kindKey, type KindStatus } from '@gatehouse/protocol';
import type { Discovery, ServedResource } from '../api/discover.js';

/** These kinds change every few seconds on any cluster, so they are collected only when requested by name. */
const HIGH_CHURN_KINDS = new Set(['/Event', 'events.k8s.io/Event', 'coordination.k8s.io/Lease']);

export interface KindSelection {
  watched: ServedResource[];
  /** Kinds that were requested by name but cannot be watched, each with the reason. */
  unwatched: KindStatus[];
}

export function selectKinds(wanted: GroupKind[], { resources, unavailableGroups }: Discovery): KindSelection {
  const isNamed = (resource: GroupKind): boolean =>
    wanted.some(({ group, kind }) => kind === resource.kind && (group === '*' || group === resource.group));
  const isCovered = (resource: GroupKind): boolean =>
    !HIGH_CHURN_KINDS.has(kindKey(resource)) &&
    !resource.group.endsWith('.gatekeeper.sh') &&
    wanted.some(({ group, kind }) => kind === '*' && (group === '*' || group === resource.group));
  const watched = [...resources.values()].filter(
    (resource) => isWatchable(resource) && (isNamed(resource) || isCovered(resource)),
  );

  const unwatched = wanted.flatMap(({ group, kind }): KindStatus[] => {
    const resource = resources.get(kindKey({ group, kind }));
    if (group === '*' || kind === '*' || (resource && isWatchable(resource))) return [];
    if (resource) return [{ group, kind, state: 'UNREADABLE', message: 'The API server offers no watch of this kind' }];
    if (unavailableGroups.has(group))
      return [{ group, kind, state: 'UNREADABLE', message: `${group} does not answer` }];
    return [{ group, kind, state: 'COMPLETE', message: 'The cluster does not have this kind' }];
  });
  return { watched, unwatched };
}

function isWatchable({ verbs }: ServedResource): boolean {
  return verbs.includes('list') && verbs.includes('watch');
}
