/** What can keep a cluster's stored answers from being its whole and present answer. */
export interface ClusterDoubts {
  /** Why it lacks releases that pick it. */
  needsChange: string[];
  stale: boolean;
  /** Whether its answers come from policies or inventory that are out of date. */
  outdated: boolean;
}

/** Why none of the cluster's constraints counts as COMPLIANT, or null if they may. */
export function doubtOf({ needsChange, stale, outdated }: ClusterDoubts): string | null {
  if (needsChange.length > 0) return `A release is withheld from the cluster: ${needsChange.join(' ')}`;
  if (stale) return 'The cluster has been silent for too long.';
  return outdated ? 'It is being evaluated.' : null;
}

/** Why a cluster without violations is UNKNOWN, and one with violations may have more. */
export function clusterReasonOf(
  cluster: ClusterDoubts & { hasConstraints: boolean; unknownConstraints: number },
): string | null {
  const doubt = doubtOf(cluster);
  if (doubt) return doubt;
  if (!cluster.hasConstraints) return 'The cluster has no constraint.';
  return cluster.unknownConstraints > 0
    ? `${cluster.unknownConstraints} of its constraints could not be judged.`
    : null;
}
