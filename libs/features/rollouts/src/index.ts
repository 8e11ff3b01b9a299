export * from './release.api.js';
export * from './release.schema.js';
export * from './rollout.service.js';
export * from './rollouts.module.js';
export * from './plan.api.js';
export * from './plan.schema.js';
