import type { RuledChange } from '@gatehouse/approvals';
import type { Row } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import type { EnforcementOverride, RolloutPlan } from './waves.js';

/** One of the sets that a change releases. It has no version if the change retires it. */
export interface ReleasedSet {
  policySetId: number;
  name: string;
  versionId: number | null;
}

/** What assignments need to know of a change that has a release. */
export interface ApprovedChange extends RuledChange {
  id: number;
  number: number;
  revision: number;
  sets: ReleasedSet[];
  adopt: boolean;
  selector: LabelSelector;
  rollout: RolloutPlan;
  exemption: Row.Exemption | null;
  release: Pick<Row.Release, 'id' | 'number' | 'approvers' | 'wave' | 'haltReason' | 'completedAt'>;
}

/** A tenant's releases. The `changes` feature owns them, and hands them in. */
export interface Releases {
  /** Approved and not rolled back, the newest first: what a cluster can be given. */
  live: ApprovedChange[];
  /** Also those that were rolled back. */
  byIds(releaseIds: number[]): Promise<ApprovedChange[]>;
  /** The labels that each target had at approval, by cluster id. */
  approvedFor(changeId: number): Promise<Record<string, Record<string, string>>>;
}

/** What a cluster has, or would have, of one set. */
export interface SetVersion {
  set: string;
  versionId: number | null;
  adopt: boolean;
  override?: EnforcementOverride;
  /** The version whose constraints `override` leaves as they are. */
  baseVersionId?: number;
}

export interface CurrentAssignment extends SetVersion {
  change: ApprovedChange;
  policySetId: number;
  /** Absent until it is stored. */
  assignmentId?: number;
}

export function assignmentOf(change: ApprovedChange, { policySetId, name, versionId }: ReleasedSet): CurrentAssignment {
  return { change, policySetId, set: name, versionId, adopt: change.adopt };
}

export const isSameAssignment = (a: CurrentAssignment, b: CurrentAssignment): boolean =>
  a.set === b.set && a.change.id === b.change.id && a.override === b.override && a.baseVersionId === b.baseVersionId;
