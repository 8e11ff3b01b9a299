export * from './job.js';
export * from './job-runner.js';
export * from './outbox.js';
export * from './check-redis.js';
export * from './failed-job.store.js';
