export * from './audit.js';
export * from './desired-state.js';
export * from './hub-link.js';
export * from './inventory.js';
export * from './objects.js';
export * from './sanitize.js';
export * from './status.js';
export * from './agent-manifest.js';
