export * from './job.js';
export * from './job-runner.js';
export * from './outbox.js';
export { QUEUE_CONNECTIONS, queueSchemaOf } from './postgres-backend.js';
export * from './check-redis.js';
export * from './failed-job.store.js';
