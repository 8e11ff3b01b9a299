import {
  allMet,
  denialsForRules,
  findRemarks,
  findRules,
  requirementsOf,
  type Rule,
  rulesFor,
  setsOf,
} from '@gatehouse/approvals';
import type { ClusterWithLabels } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { isStrictTenant } from '@gatehouse/tenants';
import type { ApprovedChange, Releases } from './approved-change.js';
import { memo } from './memo.js';

/** Tells whether the approvals that made a release are enough for a cluster or a set that they were not given for. */
export class ReleaseApprovals {
  constructor(
    private readonly tx: Tx,
    private readonly releases: Releases,
  ) {}

  readonly isStrict = memo((): Promise<boolean> => isStrictTenant(this.tx));

  /**
   * A cluster that was a target at approval met the rules of that day, as did one with `acceptedLabels`, where the
   * release is in force. Only a rule that its new labels bring in must be met now. Any other cluster must meet them all.
   */
  async cover(
    change: ApprovedChange,
    cluster: ClusterWithLabels,
    acceptedLabels?: Record<string, string>,
  ): Promise<boolean> {
    const approvedLabels = (await this.approvedFor(change.id))[cluster.id];
    const newDenials = await this.denialsOn(change, cluster);
    const rules = await this.rules();
    const applying = (labels: Record<string, string>): Rule[] =>
      rulesFor(rules, { policySets: setsOf(change), targets: [{ name: cluster.name, labels }], newDenials });
    const met = [approvedLabels, acceptedLabels].flatMap((labels) => (labels ? applying(labels) : []));
    return this.meet(
      change,
      applying(cluster.labels).filter((rule) => !met.includes(rule)),
    );
  }

  /** Those of `sets` whose own rules for the cluster the approvals do not meet. */
  async setsNotCovered(change: ApprovedChange, cluster: ClusterWithLabels, sets: string[]): Promise<string[]> {
    const unmet: string[] = [];
    const newDenials = await this.denialsOn(change, cluster);
    for (const set of sets) {
      const rules = rulesFor(await this.rules(), {
        policySets: [set],
        targets: [cluster],
        newDenials,
      });
      if (
        !(await this.meet(
          change,
          rules.filter(({ policySet }) => policySet === set),
        ))
      )
        unmet.push(set);
    }
    return unmet;
  }

  async meet(change: ApprovedChange, rules: Rule[]): Promise<boolean> {
    return rules.length === 0 || allMet(requirementsOf(rules, await this.approvals(change)));
  }

  /** Nobody has evaluated the impact on a cluster that was no target at approval. An exemption denies nothing. */
  private async denialsOn(change: ApprovedChange, { id }: ClusterWithLabels): Promise<number> {
    const unevaluated = !change.exemption && !(await this.approvedFor(change.id))[id];
    return denialsForRules({ ...change, impactUnknown: change.impactUnknown || unevaluated }, await this.isStrict());
  }

  private readonly rules = memo(() => findRules(this.tx));
  private readonly approvedFor = memo((changeId: number) => this.releases.approvedFor(changeId));
  private readonly approvals = memo(
    ({ id: changeId, revision, release }: ApprovedChange) =>
      findRemarks(this.tx, { changeId, revision, type: 'APPROVAL', member: { in: release.approvers } }),
    ({ id }) => id,
  );
}
