import { looseningKey, type OwnedLoosening } from '@gatehouse/assignments';

/** The part of an impact that approvals are given for. */
export interface ReviewedImpact {
  newDenials: number;
  /** Null if the change was evaluated before loosenings were stored. */
  loosenings: OwnedLoosening[] | null;
}

/**
 * Each way in which an impact is worse than the one that reviewers saw. That more of it is unknown is none: a cluster
 * that has just joined would void every approval. A strict tenant's rules take care of that.
 */
export function worseningsOf(reviewed: ReviewedImpact, now: ReviewedImpact): string[] {
  const known = reviewed.loosenings && new Set(reviewed.loosenings.map(looseningKey));
  const added = (now.loosenings ?? []).filter((loosening) => known && !known.has(looseningKey(loosening)));
  return [
    ...(now.newDenials > reviewed.newDenials
      ? [`New denials went from ${reviewed.newDenials} to ${now.newDenials}.`]
      : []),
    ...new Set(added.map(({ kind, name, message }) => `It now loosens ${kind}/${name}: ${message}.`)),
  ];
}
