import { hasRole, type Role } from '@gatehouse/api';
import { picks, type Placed } from '@gatehouse/clusters';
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

export interface Scope {
  policySets: string[];
  targets: Placed[];
  newDenials: number;
}

export interface Requirement extends Rule {
  approvedBy: string[];
  missing: number;
}

/** Holds wherever no other rule does. Its name is none that a tenant can give. */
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
export function rulesFor(rules: Rule[], { policySets, targets, newDenials }: Scope): Rule[] {
  const reaches = (rule: Rule, target?: Placed): boolean =>
    rule.clusterSelector === null || (target !== undefined && picks(rule.clusterSelector, target));
  const places = targets.length > 0 ? targets : [undefined];
  const applying = rules.filter(
    (rule) =>
      (rule.policySet === null || policySets.includes(rule.policySet)) &&
      (rule.newDenialsAbove === null || newDenials > rule.newDenialsAbove) &&
      places.some((place) => reaches(rule, place)),
  );
  const standing = applying.filter(({ newDenialsAbove }) => newDenialsAbove === null);
  const allGoverned = policySets.every((set) =>
    places.every((place) => standing.some((rule) => (rule.policySet ?? set) === set && reaches(rule, place))),
  );
  return allGoverned ? applying : [DEFAULT_RULE, ...applying];
}

export function counts(rule: Rule, { member, role, memberKind, viaAuthorsToken }: Approver): boolean {
  if (!hasRole(role as Role, 'approver') || (viaAuthorsToken && rule.refuseAuthorMintedTokens)) return false;
  if (rule.members.includes(member)) return true;
  if (memberKind !== 'person') return false;
  return (
    rule.roles.length + rule.members.length === 0 || rule.roles.some((needed) => hasRole(role as Role, needed as Role))
  );
}

export function tally(rules: Rule[], approvers: Approver[]): Requirement[] {
  return rules.map((rule) => {
    const approvedBy = [...new Set(approvers.filter((approver) => counts(rule, approver)).map(({ member }) => member))];
    return { ...rule, approvedBy, missing: Math.max(0, rule.approvals - approvedBy.length) };
  });
}

export const allMet = (requirements: Requirement[]): boolean => requirements.every(({ missing }) => missing === 0);
