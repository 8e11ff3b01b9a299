import { Name, Reference, tenantApi } from '@gatehouse/api';
import { ApprovalRule, RuleTerms } from './approval-rule.schema.js';
import { ApprovalRuleService } from './approval-rule.service.js';

const api = tenantApi(ApprovalRuleService, 'Approval rules');

export const approvalRuleApi = [
  api.list(
    'approvalRules',
    'GET approval-rules',
    { summary: 'The approval rules, by name.', output: ApprovalRule },
    (rules, actor, { page }) => rules.list(actor, page),
  ),
  api.query(
    'approvalRule',
    'GET approval-rules/:name',
    { summary: 'An approval rule.', input: { name: Reference }, output: ApprovalRule },
    (rules, actor, { name }) => rules.get(actor, name),
  ),
  api.mutation(
    'createApprovalRule',
    'POST approval-rules',
    {
      summary: 'Adds a rule. A change must meet every rule that applies to it.',
      access: 'admin',
      input: { name: Name, ...RuleTerms.shape },
      output: ApprovalRule,
      status: 201,
    },
    (rules, actor, { name, ...terms }) => rules.create(actor, name, terms),
  ),
  api.mutation(
    'updateApprovalRule',
    'PATCH approval-rules/:name',
    {
      summary: 'Changes the terms that are given; null lifts a condition.',
      access: 'admin',
      input: { name: Reference, ...RuleTerms.shape },
      output: ApprovalRule,
    },
    (rules, actor, { name, ...terms }) => rules.update(actor, name, terms),
  ),
  api.mutation(
    'deleteApprovalRule',
    'DELETE approval-rules/:name',
    { summary: 'Removes a rule.', access: 'admin', input: { name: Reference } },
    (rules, actor, { name }) => rules.delete(actor, name),
  ),
];
