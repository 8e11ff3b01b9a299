export * from './client.js';
export * from './eventually.js';
export * from './hub.js';
export * from './postgres.js';
export * from './redis.js';
export * from './schema-drift.js';
export * from './tenant.js';
export * from './chromium.js';
