export * from './sync.api.js';
export * from './sync.module.js';
export type { SyncedObject } from './sync.schema.js';
