export { ruleApi } from './approval-rule.api.js';
export { ApprovalRule } from './approval-rule.schema.js';
export { RuleService } from './approval-rule.service.js';
export { allMet, rulesFor, tally } from './approval-rules.js';
export {
  type Governance,
  type Standing,
  approvalRefusal,
  asApprover,
  isWanted,
  loadGovernance,
  standingOf,
} from './review-status.js';
