import { type Actor, hasRole, INSTANCE_ADMIN } from '@gatehouse/api';
import { type ClusterWithLabels, picks } from '@gatehouse/clusters';
import type { Row } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { type Approver, countsUnder, type Requirement, requirementsOf, type Rule, rulesFor } from './approval-rules.js';

/** All that decides who must approve a tenant's changes. */
export interface ApprovalPolicy {
  rules: Rule[];
  members: Map<string, Row.Member>;
  clusters: ClusterWithLabels[];
  selfApproval: boolean;
  strict: boolean;
}

/** What decides which rules a change must meet, besides its targets. */
export interface RuledChange {
  sets: { name: string }[];
  /** The sets, other than its own, whose objects it weakens. */
  weakenedSets: string[];
  exemption: { policySets: string[] } | null;
  newDenials: number;
  impactUnknown: boolean;
}

/** What approvals need to know of a change. */
export interface ReviewedChange extends RuledChange {
  state: string;
  revision: number;
  /** How many of its latest revisions were made because its impact got worse, while the change stayed the same. */
  automaticRevisions: number;
  /** Set while it is evaluated again. */
  reevaluation: object | null;
  author: string;
  contributors: string[];
  selector: LabelSelector;
}

/** The sets whose rules a change must meet: its own, and the owners of all that it weakens. */
export function setsOf({ sets, exemption, weakenedSets }: RuledChange): string[] {
  return [...new Set([...(exemption?.policySets ?? sets.map(({ name }) => name)), ...weakenedSets])];
}

/** In a strict tenant, an impact that is partly unknown is above every `newDenialsAbove`. */
export function denialsForRules({ newDenials, impactUnknown }: RuledChange, strict: boolean): number {
  return strict && impactUnknown ? Infinity : newDenials;
}

/** Reviewers have seen an impact of this revision, so they need not wait for the next one to approve. */
export const isReevaluating = ({ state, reevaluation }: ReviewedChange): boolean =>
  state === 'EVALUATING' && reevaluation !== null;

/** A worse impact voids approvals, but is no reason to lift a request for changes. */
export function isVoided({ type, revision }: Pick<Row.Remark, 'type' | 'revision'>, change: ReviewedChange): boolean {
  if (type === 'CHANGES_REQUESTED') return revision < change.revision - change.automaticRevisions;
  return type === 'APPROVAL' && revision !== change.revision;
}

export interface ReviewStatus {
  targets: ClusterWithLabels[];
  approvals: Row.Remark[];
  requirements: Requirement[];
  changesRequestedBy: string[];
}

/**
 * Where a change's review stands. Each member's latest verdict on the current revision counts, in the role that they
 * have now: the approval of someone who was removed or demoted since releases nothing.
 */
export function reviewStatusOf(change: ReviewedChange, remarks: Row.Remark[], policy: ApprovalPolicy): ReviewStatus {
  const verdicts = new Map<string, Row.Remark>();
  for (const remark of remarks) {
    if (remark.type !== 'APPROVAL' && remark.type !== 'CHANGES_REQUESTED') continue;
    // Even a voided approval has lifted its member's earlier request for changes.
    verdicts.delete(remark.member);
    if (isVoided(remark, change)) continue;
    const member = policy.members.get(remark.member);
    const role =
      remark.member === INSTANCE_ADMIN
        ? 'admin'
        : member && member.createdAt <= remark.createdAt
          ? member.role
          : 'viewer';
    const barred = change.contributors.includes(remark.member) && !policy.selfApproval;
    if (hasRole(role as Actor['role'], 'approver') && !barred) verdicts.set(remark.member, { ...remark, role });
  }
  const approvals = [...verdicts.values()].filter(({ type }) => type === 'APPROVAL');
  const targets = policy.clusters.filter((cluster) => picks(change.selector, cluster));
  const rules = rulesFor(policy.rules, {
    policySets: setsOf(change),
    targets,
    newDenials: denialsForRules(change, policy.strict),
  });
  return {
    targets,
    approvals,
    requirements: requirementsOf(rules, approvals),
    changesRequestedBy: [...verdicts.values()].flatMap(({ type, member }) => (type === 'APPROVAL' ? [] : member)),
  };
}

export function asApprover(actor: Actor, change: ReviewedChange): Approver {
  const viaAuthorsToken = actor.minters.some((minter) => change.contributors.includes(minter));
  return { member: actor.name, role: actor.role, memberKind: actor.kind, viaAuthorsToken };
}

/** Why the actor cannot approve the change in any state, if so. */
export function approvalRefusal(
  actor: Actor,
  change: ReviewedChange,
  { requirements }: ReviewStatus,
  policy: ApprovalPolicy,
): string | undefined {
  if (change.contributors.includes(actor.name) && !(policy.selfApproval && actor.kind === 'person')) {
    const part = change.author === actor.name ? 'proposed this change' : 'uploaded its version';
    return `You ${part}, so someone else must approve it.`;
  }
  const approver = asApprover(actor, change);
  if (requirements.some((rule) => countsUnder(rule, approver))) return undefined;
  const refusing = requirements.find((rule) => countsUnder(rule, { ...approver, viaAuthorsToken: false }));
  if (refusing)
    return `The rule "${refusing.name}" refuses a token that the change's author minted, as this one was. Sign in another way.`;
  return actor.kind === 'person'
    ? undefined
    : 'A service account approves only where a rule names it, and none does for this change.';
}

export function isApprovalWanted(
  actor: Actor,
  change: ReviewedChange,
  status: ReviewStatus,
  policy: ApprovalPolicy,
): boolean {
  if ((change.state !== 'IN_REVIEW' && !isReevaluating(change)) || !hasRole(actor.role, 'approver')) return false;
  if (approvalRefusal(actor, change, status, policy)) return false;
  if (status.changesRequestedBy.includes(actor.name)) return true;
  const open = status.requirements.filter(({ missing }) => missing > 0);
  // With every rule met, as after one was eased, any approval releases it.
  if (open.length === 0) return status.changesRequestedBy.length === 0;
  return open.some((rule) => countsUnder(rule, asApprover(actor, change)) && !rule.approvedBy.includes(actor.name));
}
