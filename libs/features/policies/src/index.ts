export * from './policies.api.js';
export * from './policies.module.js';
export * from './policy-diff.js';
export * from './policy-set.service.js';
export * from './policy.schema.js';
export * from './version-store.js';
export * from './version.service.js';
export * from './policy-set.events.js';
