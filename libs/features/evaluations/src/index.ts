export * from './evaluation.schema.js';
export * from './evaluation.service.js';
export * from './evaluations.api.js';
export * from './evaluations.module.js';
export * from './impact/impact.schema.js';
export * from './review/review.schema.js';
export { ImpactRetentionJob } from './impact-retention.job.js';
export * from './evaluation.events.js';
