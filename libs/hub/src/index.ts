export * from './health.service.js';
export * from './hub.module.js';
export * from './operations.js';
export * from './runtime.js';
