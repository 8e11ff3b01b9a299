export * from './event-chain.js';
export * from './event-log.service.js';
export * from './event.api.js';
export * from './event.schema.js';
export * from './events.module.js';
export * from './domain-events.service.js';
export * from './event-log.events.js';
export * from './log-entry.js';
