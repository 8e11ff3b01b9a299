import { changeApi } from './change.api.js';
import { releaseApi } from './releases/release.api.js';
import { reviewApi } from './review.api.js';
import { ruleApi } from './rules/rule.api.js';

export * from './change-reader.js';
export * from './change.service.js';
export * from './changes.module.js';
export * from './releases/rollout-driver.js';
export { OBJECT_CAUSES } from './releases/progress.js';
export * from './review.service.js';
export * from './change.schema.js';
export * from './exemption-requests.js';

export const changesApi = [...changeApi, ...reviewApi, ...releaseApi, ...ruleApi];
export * from './change.events.js';
export * from './change-store.js';
