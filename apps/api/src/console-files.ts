import { existsSync } from 'node:fs';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { packageFile } from '@gatehouse/platform';

/** Serves the built console at `/`. */
export async function serveConsole(server: FastifyInstance): Promise<void> {
  const root = packageFile('dist/console');
  if (existsSync(root)) await server.register(fastifyStatic, { root, wildcard: false });
}
