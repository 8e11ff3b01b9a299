export * from './approval-policy.reader.js';
export * from './approval-rule.api.js';
export * from './approval-rule.schema.js';
export * from './approval-rules.js';
export * from './approvals.module.js';
export * from './remark.schema.js';
export * from './remark.store.js';
export * from './review-status.js';
