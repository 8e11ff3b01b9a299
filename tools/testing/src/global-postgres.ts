import type { TestProject } from 'vitest/node';
import { startTestPostgres } from './postgres.js';

/** One Postgres for a whole run. Each hub gets a database of its own on it. */
export default async function setup(project: TestProject) {
  const server = await startTestPostgres();
  project.provide('postgresUrl' as never, server.url as never);
  return server.stop;
}
