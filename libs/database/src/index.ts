export { backUp } from './backup.js';
export * from './database.js';
export * from './embedded-postgres.js';
export * from './migrate.js';
export * from './notices.js';
export { Connection, createPool } from './pool.js';
export * from './restore.js';
export { Prisma } from './generated/client.js';
export type * as Row from './generated/client.js';
