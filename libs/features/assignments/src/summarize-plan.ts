import { groupBy } from '@gatehouse/base';
import type { OwnedLoosening } from './plan.js';
import type { Loosening } from './plan.schema.js';

const NAMED_CLUSTERS = 3;

export function listed(names: string[]): string {
  const more = names.length - NAMED_CLUSTERS;
  return names.slice(0, NAMED_CLUSTERS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Equal for two loosenings that differ only in their clusters. */
export const looseningKey = ({ policySet, kind, name, message }: OwnedLoosening): string =>
  JSON.stringify([policySet, kind, name, message]);

/** Joins each loosening's occurrences on single clusters. */
export function countLoosenings(found: { cluster: string; loosening: OwnedLoosening }[]): Loosening[] {
  return [...groupBy(found, ({ loosening }) => looseningKey(loosening)).values()].map((alike) => {
    const names = [...new Set(alike.map(({ cluster }) => cluster))];
    const { loosening } = alike[0] as (typeof alike)[number];
    return { ...loosening, clusters: names.length, exampleClusters: names.slice(0, NAMED_CLUSTERS) };
  });
}

/** Words each distinct conflict once, with the clusters that have it. */
export function describeConflicts(found: { cluster: string; message: string }[]): string[] {
  return [...groupBy(found, ({ message }) => message)].map(
    ([message, alike]) => `On ${listed([...new Set(alike.map(({ cluster }) => cluster))])}: ${message}`,
  );
}

/** The sets whose objects are weakened. */
export const ownersOf = (loosenings: OwnedLoosening[]): string[] =>
  [...new Set(loosenings.flatMap(({ policySet }) => policySet ?? []))].sort();
