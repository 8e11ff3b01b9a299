export * from './start-worker.js';
export * from './probe-server.js';
