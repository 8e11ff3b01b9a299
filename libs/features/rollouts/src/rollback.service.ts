import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { countsUnder, DEFAULT_RULE, findRules, rulesFor } from '@gatehouse/approvals';
import {
  AssignmentService,
  type ClusterPlan,
  type ClusterWithAssignments,
  listed,
  ownersOf,
  type Plan,
  type StepPlanner,
} from '@gatehouse/assignments';
import {
  ChangeChecks,
  ChangeLog,
  findLive,
  loadReleases,
  type ReleasedChange,
  shareASet,
  updateRollout,
} from '@gatehouse/changes';
import { type ClusterWithLabels, picks } from '@gatehouse/clusters';
import { conflict, forbidden, invalid } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';

export interface RollbackPlan {
  /** The change, then the releases between it and the one to return to. */
  undone: ReleasedChange[];
  planner: StepPlanner;
  plans: ClusterPlan[];
  summary: Plan;
  /** The clusters that have the change now. */
  holders: ClusterWithLabels[];
  /** Set if conflicts keep the change on every one of them. */
  refusal?: string;
}

/** Returns clusters to what they had before a change. All of it needs the tenant's lock. */
@Injectable()
export class RollbackService {
  constructor(
    private readonly log: ChangeLog,
    private readonly checks: ChangeChecks,
    private readonly assignments: AssignmentService,
  ) {}

  /** `toRelease` is the number of the release to return to, if that is not the one before. */
  async plan(tx: Tx, change: ReleasedChange, toRelease?: number): Promise<RollbackPlan> {
    const live = await findLive(tx);
    const planner = this.assignments.planner(tx, await loadReleases(tx, live));
    const clusters = await planner.clusters();
    const holders = clusters.filter((cluster) => has(cluster, change));
    const undone = [change, ...(toRelease === undefined ? [] : releasesBetween(change, toRelease, live, clusters))];
    const undoneIds = undone.map(({ id }) => id);

    const plans = await planner.plan(clusters, { live: live.filter(({ id }) => !undoneIds.includes(id)) });
    const summary = await planner.summarize(plans, { blocking: undoneIds });
    const blocked = plans.filter(({ conflicts }) => conflicts.some((conflict) => conflict.change.id === change.id));
    const refusal =
      holders.length > 0 && blocked.length === holders.length
        ? `Change ${change.number} cannot be rolled back, as what came before it conflicts with what is in force now. ` +
          `${summary.conflicts.join('. ')}. Roll the other set back first, or propose one change that releases both sets.`
        : undefined;
    return { undone, planner, plans, summary, holders, refusal };
  }

  /** While a change is rolling out or halted any approver may undo it. Later that is for the owners of what it touches. */
  async requirePermission(
    tx: Tx,
    actor: Actor,
    { undone, summary, holders }: RollbackPlan,
    reason?: string,
  ): Promise<void> {
    const [change] = undone as [ReleasedChange];
    // Revoking an exemption only tightens.
    if (change.exemption || (change.state !== 'RELEASED' && undone.length === 1)) return;
    if (actor.role === 'admin' && reason?.trim()) return;

    const policySets = [...undone.flatMap(({ sets }) => sets.map(({ name }) => name)), ...ownersOf(summary.loosenings)];
    const rules = rulesFor(await findRules(tx), { policySets, targets: holders, newDenials: 0 });
    const approver = { member: actor.name, role: actor.role, memberKind: actor.kind, viaAuthorsToken: false };
    const unmet = rules.find((rule) => rule !== DEFAULT_RULE && !countsUnder(rule, approver));
    if (!unmet) return;
    const remedy =
      actor.role === 'admin' ? 'As an admin, you can do it by giving a reason.' : 'Ask one of them, or an admin.';
    throw forbidden(
      `Rolling back what is already released is for those who count under the rule "${unmet.name}". ${remedy}`,
    );
  }

  async apply(
    tx: Tx,
    actor: { name: string },
    { undone, planner, plans, summary }: RollbackPlan,
    reason?: string,
  ): Promise<void> {
    const { loosenings, conflicts } = summary;
    for (const [index, change] of undone.entries()) {
      await updateRollout(tx, change, { rolledBackAt: new Date(), paused: false });
      const data = index === 0 ? { reason, loosenings, conflicts } : { reason, togetherWith: undone[0]?.number };
      await this.log.record(tx, actor, change, { type: 'change.rolled-back', data, set: { state: 'ROLLED_BACK' } });
    }
    await this.assignments.apply(tx, planner, plans);
    for (const change of undone) await this.checks.baseMoved(tx, change);
  }
}

const has = ({ assignments, exemptionIds }: ClusterWithAssignments, { id, exemption }: ReleasedChange): boolean =>
  exemption ? exemptionIds.includes(exemption.id) : assignments.some(({ change }) => change.id === id);

/** The releases that stand between a change and an earlier release of one of its sets, on the change's clusters. */
function releasesBetween(
  change: ReleasedChange,
  toRelease: number,
  live: ReleasedChange[],
  clusters: ClusterWithAssignments[],
): ReleasedChange[] {
  const earlier = live.filter(
    (other) =>
      !change.exemption && !other.exemption && other.release.number < change.release.number && shareASet(other, change),
  );
  const target = earlier.find(({ release }) => release.number === toRelease);
  if (!target) {
    const choices =
      earlier.length > 0
        ? `Choose one of: ${listed(earlier.map(({ release }) => String(release.number)))}.`
        : 'There is none.';
    throw invalid(`toRelease: ${toRelease} is no earlier release of this change's sets that still stands. ${choices}`);
  }
  const holders = clusters.filter((cluster) => has(cluster, change));
  if (holders.length > 0 && !holders.some((cluster) => picks(target.selector, cluster))) {
    throw invalid(`toRelease: release ${toRelease} picks none of the clusters that have change ${change.number}`);
  }
  const between = earlier.filter(
    ({ release, selector }) => release.number > toRelease && holders.some((cluster) => picks(selector, cluster)),
  );
  for (const other of between) {
    const elsewhere = clusters.filter((cluster) => has(cluster, other)).map(({ name }) => name);
    if (elsewhere.length === 0) continue;
    throw conflict(
      `Release ${other.release.number} lies in between, and is still in force on ${listed(elsewhere)}. Roll back change ${other.number} too, or propose the older version.`,
    );
  }
  return between;
}
