import type { Row } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import type { RolloutPlan } from './waves.js';

/** What assignments need to know of a change that has a release. */
export interface ApprovedChange {
  id: number;
  number: number;
  state: string;
  revision: number;
  newDenials: number;
  policySetId: number;
  policySet: { id: number; name: string };
  versionId: number | null;
  adopt: boolean;
  selector: LabelSelector;
  rollout: RolloutPlan;
  exemption: Row.Exemption | null;
  release: Omit<Row.Release, 'approvedFor'>;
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
