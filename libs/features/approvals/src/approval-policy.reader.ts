import { pickClusters, Selector } from '@gatehouse/clusters';
import type { Row, Tx } from '@gatehouse/database';
import { isStrictTenant, selfApprovalHolds } from '@gatehouse/tenants';
import type { ApprovalRule } from './approval-rule.schema.js';
import type { ApprovalPolicy } from './review-status.js';

export function parseRule({ id, tenantId, clusterSelector, ...rule }: Row.ApprovalRule): ApprovalRule {
  return {
    ...rule,
    roles: rule.roles as ApprovalRule['roles'],
    clusterSelector: Selector.nullable().parse(clusterSelector),
  };
}

export async function findRules(tx: Tx): Promise<ApprovalRule[]> {
  return (await tx.approvalRule.findMany({ orderBy: { name: 'asc' } })).map(parseRule);
}

export async function loadApprovalPolicy(tx: Tx): Promise<ApprovalPolicy> {
  return {
    rules: await findRules(tx),
    members: new Map((await tx.member.findMany()).map((member) => [member.name, member])),
    clusters: await pickClusters(tx, {}),
    strict: await isStrictTenant(tx),
    selfApproval: await selfApprovalHolds(tx),
  };
}
