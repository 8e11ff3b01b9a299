import { type Bundle, OBJECT_CAUSES } from '@gatehouse/clusters';
import { storable } from '@gatehouse/inventory';
import { objectKey, refKey, type StatusReport } from '@gatehouse/protocol';

export interface SetProgress {
  pruned: boolean;
  pendingSets: string[];
  failedSets: string[];
}

/** What a report about `bundle` says of each policy set. An object that it does not mention is not confirmed. */
export function progressOf({ objects, state, cause }: StatusReport, { manifests, origins }: Bundle): SetProgress {
  const states = new Map(objects.map(({ ref, state }) => [refKey(ref), state]));
  const setsWith = (...wanted: (string | undefined)[]): string[] => [
    ...new Set(
      manifests.map(objectKey).flatMap((key) => (wanted.includes(states.get(key)) ? (origins[key] ?? []) : [])),
    ),
  ];
  const leftovers = [...states].filter(([key, state]) => !Object.hasOwn(origins, key) && state !== 'RETAINED');
  // While it is syncing, an empty list may only mean that the cluster has not been read yet.
  const readable = state === 'FAILED' ? OBJECT_CAUSES.includes(cause ?? '') : state !== 'SYNCING' || objects.length > 0;
  return {
    pruned: readable && leftovers.length === 0,
    pendingSets: setsWith('PENDING', undefined),
    failedSets: setsWith('FAILED', 'CONFLICT'),
  };
}

/** Text from a cluster's report, cut and cleaned so that a column can hold them. */
export const excerptOf = (text: string): string => storable(text.slice(0, 4000));
