import { allMet, findRemarks, findRules, rulesFor, setsOf, requirementsOf } from '@gatehouse/approvals';
import type { Tx } from '@gatehouse/database';
import { sameValue } from '@gatehouse/manifests';
import type { ApprovedChange, Releases } from './approved-change.js';
import type { ClusterWithAssignments } from './assignment.store.js';
import { type BundleComposer, memo } from './bundle-composer.js';
import type { ReleaseChecks } from './choose-releases.js';

/** Answers `choose`'s questions from the database, reading each release's approvals at most once. */
export function releaseChecksIn(tx: Tx, releases: Releases, composer: BundleComposer): ReleaseChecks {
  const rules = memo(() => findRules(tx));
  const grounds = memo(async (changeId: number, revision: number, approvers: string[]) => ({
    approvedFor: await releases.approvedFor(changeId),
    approvals: await findRemarks(tx, { changeId, revision, type: 'APPROVAL', member: { in: approvers } }),
  }));
  return {
    async covers(change: ApprovedChange, cluster: ClusterWithAssignments): Promise<boolean> {
      const { approvedFor, approvals } = await grounds(change.id, change.revision, change.release.approvers);
      // It was a target, with these very labels, when the change was approved under the rules of that day.
      if (sameValue(approvedFor[cluster.id], cluster.labels)) return true;
      const scope = { policySets: setsOf(change), targets: [cluster], newDenials: change.newDenials };
      return allMet(requirementsOf(rulesFor(await rules(), scope), approvals));
    },
    async everHeld({ release }: ApprovedChange, { id }: ClusterWithAssignments): Promise<boolean> {
      return (await tx.assignment.count({ where: { clusterId: id, releaseId: release.id } })) > 0;
    },
    conflicts: (versions) => composer.conflicts(versions),
  };
}
