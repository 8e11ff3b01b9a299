export * from './sync.api.js';
export * from './sync.module.js';
