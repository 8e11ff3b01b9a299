import { isCollected, splitKey } from '@gatehouse/inventory';
import type { Checkpoint } from '../records/checkpoint.store.js';
import type { ViolationEdit, ViolationRecord } from '../records/violation-record.js';
import type { BatchResult } from './batch-evaluator.service.js';
import { mergeEvaluation } from './merge-evaluation.js';
import type { Pass } from './pass-plan.js';

export interface PassFindings extends Partial<Pick<BatchResult, 'found' | 'unknowns'>> {
  stored: ViolationRecord[];
  /** Whether the row's object may be missing from the inventory without having left the cluster. */
  mayStillExist?(row: ViolationRecord): boolean;
}

/** The edits that bring stored violations up to what a pass has found on their objects. */
export function editsOfPass(
  { cluster, exemptions, plan }: Pass,
  checkpoint: Checkpoint,
  { stored, found = [], unknowns = [], mayStillExist }: PassFindings,
  now: Date,
): ViolationEdit[] {
  const unknownResults = new Set(unknowns.map(({ key, constraint }) => `${key}\n${constraint}`));
  const isProvenGone = (row: ViolationRecord): boolean => {
    const { key, constraint } = row;
    const evaluated = plan.evaluated.get(constraint);
    if (!evaluated) return true;
    // An object that is missing while its kind is still being listed may yet come.
    if (evaluated.gap && mayStillExist?.(row)) return false;
    return (
      isCollected(cluster, splitKey(key)) &&
      !plan.missingReplicatedData.has(constraint) &&
      !unknownResults.has(`${key}\n${constraint}`)
    );
  };
  const exemptionIds = exemptions.map(({ id }) => id);
  return mergeEvaluation({ stored, found, isProvenGone, exemptionIds, lastSeenAt: checkpoint.evaluatedAt ?? now, now });
}

export const isUnconfirmed = ({ lastSeenAt }: ViolationRecord): boolean => lastSeenAt !== null;
