import { type Actor, hasRole, INSTANCE_ADMIN } from '@gatehouse/api';
import { type ClusterPlace, picks } from '@gatehouse/clusters';
import type { Row } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import { type Approver, counts, type Requirement, type Rule, rulesFor, tally } from './approval-rules.js';

/** All that decides who must approve a tenant's changes. */
export interface Governance {
  rules: Rule[];
  members: Map<string, Row.Member>;
  clusters: ClusterPlace[];
  selfApproval: boolean;
}

/** What approvals need to know of a change. */
export interface ReviewedChange {
  state: string;
  revision: number;
  author: string;
  contributors: string[];
  selector: LabelSelector;
  newDenials: number;
  policySet: { name: string };
  exemption: { policySets: string[] } | null;
}

/** The sets whose rules a change must meet. */
export function setsOf({ policySet, exemption }: Pick<ReviewedChange, 'policySet' | 'exemption'>): string[] {
  return exemption?.policySets ?? [policySet.name];
}

export interface Standing {
  targets: ClusterPlace[];
  approvals: Row.Remark[];
  requirements: Requirement[];
  changesRequestedBy: string[];
}

/**
 * Where a change's review stands. Each member's latest verdict on the current revision counts, in the role that they
 * have now: the approval of someone who was removed or demoted since releases nothing.
 */
export function standingOf(change: ReviewedChange, remarks: Row.Remark[], governance: Governance): Standing {
  const verdicts = new Map<string, Row.Remark>();
  for (const remark of remarks) {
    if (remark.revision !== change.revision || !['APPROVAL', 'CHANGES_REQUESTED'].includes(remark.type)) continue;
    const member = governance.members.get(remark.member);
    const role =
      remark.member === INSTANCE_ADMIN
        ? 'admin'
        : member && member.createdAt <= remark.createdAt
          ? member.role
          : 'viewer';
    const barred = change.contributors.includes(remark.member) && !governance.selfApproval;
    if (hasRole(role as Actor['role'], 'approver') && !barred) verdicts.set(remark.member, { ...remark, role });
  }
  const approvals = [...verdicts.values()].filter(({ type }) => type === 'APPROVAL');
  const targets = governance.clusters.filter((cluster) => picks(change.selector, cluster));
  const rules = rulesFor(governance.rules, { policySets: setsOf(change), targets, newDenials: change.newDenials });
  return {
    targets,
    approvals,
    requirements: tally(rules, approvals),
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
  { requirements }: Standing,
  governance: Governance,
): string | undefined {
  if (change.contributors.includes(actor.name) && !(governance.selfApproval && actor.kind === 'person')) {
    const part = change.author === actor.name ? 'proposed this change' : 'uploaded its version';
    return `You ${part}, so someone else must approve it.`;
  }
  const approver = asApprover(actor, change);
  if (requirements.some((rule) => counts(rule, approver))) return undefined;
  const refusing = requirements.find((rule) => counts(rule, { ...approver, viaAuthorsToken: false }));
  if (refusing)
    return `The rule "${refusing.name}" refuses a token that the change's author minted, as this one was. Sign in another way.`;
  return actor.kind === 'person'
    ? undefined
    : 'A service account approves only where a rule names it, and none does for this change.';
}

export function isWanted(actor: Actor, change: ReviewedChange, standing: Standing, governance: Governance): boolean {
  if (change.state !== 'IN_REVIEW' || !hasRole(actor.role, 'approver')) return false;
  if (approvalRefusal(actor, change, standing, governance)) return false;
  if (standing.changesRequestedBy.includes(actor.name)) return true;
  const open = standing.requirements.filter(({ missing }) => missing > 0);
  // With every rule met, as after one was eased, any approval releases it.
  if (open.length === 0) return standing.changesRequestedBy.length === 0;
  return open.some((rule) => counts(rule, asApprover(actor, change)) && !rule.approvedBy.includes(actor.name));
}
