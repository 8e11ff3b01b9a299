import { ruleApi } from '@gatehouse/approvals';
import { releaseApi } from '@gatehouse/rollouts';
import { changeApi } from './change.api.js';
import { reviewApi } from './review.api.js';

export * from './change.reader.js';
export * from './change.service.js';
export * from './changes.module.js';
export * from './review.service.js';
export * from './change.schema.js';

export const changesApi = [...changeApi, ...reviewApi, ...releaseApi, ...ruleApi];
export * from './change.events.js';
export * from './change.store.js';
export { ChangeChecks } from './change-checks.service.js';
export { CHANGES_TOPIC, ChangeLog } from './change-log.service.js';
export { type ChangeState, requireMayBe } from './change-state.js';
