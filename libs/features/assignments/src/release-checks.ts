import { allMet, rulesFor, tally } from '@gatehouse/approvals';
import { type ReleasedChange, setsOf } from '@gatehouse/changes';
import type { Tx } from '@gatehouse/database';
import { sameValue } from '@gatehouse/manifests';
import type { Holder } from './assignment.store.js';
import { type Composer, memo } from './bundle-composer.js';
import type { Judge } from './choose-releases.js';

/** Answers `choose`'s questions from the database, reading each release's approvals at most once. */
export function judgeIn(tx: Tx, composer: Composer): Judge {
  const rules = memo(async () => tx.approvalRule.findMany());
  const grounds = memo(async (changeId: number, revision: number) => {
    const { approvedFor, approvers } = await tx.release.findUniqueOrThrow({ where: { changeId } });
    const approvals = await tx.remark.findMany({
      where: { changeId, revision, type: 'APPROVAL', member: { in: approvers } },
    });
    return { approvedFor: approvedFor as Record<string, unknown>, approvals };
  });
  return {
    async covers(change: ReleasedChange, cluster: Holder): Promise<boolean> {
      const { approvedFor, approvals } = await grounds(change.id, change.revision);
      // It was a target, with these very labels, when the change was approved under the rules of that day.
      if (sameValue(approvedFor[cluster.id], cluster.labels)) return true;
      const scope = { policySets: setsOf(change), targets: [cluster], newDenials: change.newDenials };
      return allMet(tally(rulesFor(await rules(), scope), approvals));
    },
    async everHeld({ release }: ReleasedChange, { id }: Holder): Promise<boolean> {
      return (await tx.assignment.count({ where: { clusterId: id, releaseId: release.id } })) > 0;
    },
    conflicts: (holdings) => composer.conflicts(holdings),
  };
}
