import { hasRole, type Role } from '@gatehouse/api';
import { type LabelledCluster, picks } from '@gatehouse/clusters';
import type { LabelSelector } from '@gatehouse/gatekeeper';

export interface Rule {
  name: string;
  policySet: string | null;
  clusterSelector: LabelSelector | null;
  newDenialsAbove: number | null;
  approvals: number;
  roles: string[];
  members: string[];
  refuseAuthorMintedTokens: boolean;
}

export interface Approver {
  member: string;
  role: string;
  memberKind: string;
  viaAuthorsToken: boolean;
}

export interface ChangeScope {
  policySets: string[];
  targets: LabelledCluster[];
  newDenials: number;
}

export interface Requirement extends Rule {
  approvedBy: string[];
  missing: number;
}

/** Applies to each set and cluster that no other rule covers. No tenant can give a rule this name. */
export const DEFAULT_RULE: Rule = {
  name: '(default)',
  policySet: null,
  clusterSelector: null,
  newDenialsAbove: null,
  approvals: 1,
  roles: [],
  members: [],
  refuseAuthorMintedTokens: false,
};

/** The rules that a change must meet, all of them. */
export function rulesFor(rules: Rule[], { policySets, targets, newDenials }: ChangeScope): Rule[] {
  const reaches = (rule: Rule, target?: LabelledCluster): boolean =>
    rule.clusterSelector === null || (target !== undefined && picks(rule.clusterSelector, target));
  const clusters = targets.length > 0 ? targets : [undefined];
  const applying = rules.filter(
    (rule) =>
      (rule.policySet === null || policySets.includes(rule.policySet)) &&
      (rule.newDenialsAbove === null || newDenials > rule.newDenialsAbove) &&
      clusters.some((cluster) => reaches(rule, cluster)),
  );
  const unconditional = applying.filter(({ newDenialsAbove }) => newDenialsAbove === null);
  const allGoverned = policySets.every((set) =>
    clusters.every((cluster) =>
      unconditional.some((rule) => (rule.policySet ?? set) === set && reaches(rule, cluster)),
    ),
  );
  return allGoverned ? applying : [DEFAULT_RULE, ...applying];
}

export function countsUnder(rule: Rule, { member, role, memberKind, viaAuthorsToken }: Approver): boolean {
  if (!hasRole(role as Role, 'approver') || (viaAuthorsToken && rule.refuseAuthorMintedTokens)) return false;
  if (rule.members.includes(member)) return true;
  if (memberKind !== 'person') return false;
  return (
    rule.roles.length + rule.members.length === 0 || rule.roles.some((needed) => hasRole(role as Role, needed as Role))
  );
}

export function requirementsOf(rules: Rule[], approvers: Approver[]): Requirement[] {
  return rules.map((rule) => {
    const approvedBy = [
      ...new Set(approvers.filter((approver) => countsUnder(rule, approver)).map(({ member }) => member)),
    ];
    return { ...rule, approvedBy, missing: Math.max(0, rule.approvals - approvedBy.length) };
  });
}

export const allMet = (requirements: Requirement[]): boolean => requirements.every(({ missing }) => missing === 0);

/** A name that is no member is allowed, since a person may sign in for the first time later. It may be a typo, though. */
export function unknownMemberWarnings({ name, members }: Rule, known: { has(name: string): boolean }): string[] {
  return members
    .filter((member) => !known.has(member))
    .map((member) => `The rule "${name}" names "${member}", who is no member of this tenant.`);
}
