export * from './approved-change.js';
export * from './assignment.service.js';
export * from './assignment.store.js';
export * from './assignments.module.js';
export * from './fold-exemptions.js';
export * from './preview-assignments.js';
export * from './waves.js';
export { memo } from './bundle-composer.js';
