import type { Verification } from './cluster.schema.js';

/** What a cluster's last report or snapshot says of what it should enforce. */
export interface ComparedStatus {
  connection: string;
  /** Whether it was compared with what the cluster should enforce now. */
  current: boolean | null;
  pruned: boolean;
  pendingSets: string[];
  failedSets: string[];
}

/** Whether a snapshot cluster is known to have these sets, or all, as desired. Null for any other cluster. */
export function verificationOf(status: ComparedStatus, sets?: { name: string }[]): Verification | null {
  const concerns = (names: string[]): boolean => names.some((name) => sets?.some((set) => set.name === name) ?? true);
  if (status.connection !== 'snapshot') return null;
  if (!status.current) return 'NOT_VERIFIED';
  if (!status.pruned || concerns(status.failedSets)) return 'DIFFERS';
  return concerns(status.pendingSets) ? 'NOT_VERIFIED' : 'VERIFIED';
}
