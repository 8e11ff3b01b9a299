import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { packageFile } from '@gatehouse/config';

type ContentSecurityPolicy = Record<string, string>;

const CONSOLE_CSP: ContentSecurityPolicy = {
  'default-src': "'none'",
  'script-src': "'self'",
  'style-src': "'self'",
  'img-src': "'self'",
  'font-src': "'self'",
  'connect-src': "'self'",
  'frame-src': "'self'",
  'form-action': "'self'",
  'base-uri': "'none'",
  'frame-ancestors': "'none'",
};

/**
 * GraphiQL's editor writes style elements, so it has its own document and policy. `script-src` is as strict as ever.
 */
const GRAPHIQL_CSP: ContentSecurityPolicy = {
  ...CONSOLE_CSP,
  'style-src': "'self' 'unsafe-inline'",
  'img-src': "'self' data:",
  'font-src': "'self' data:",
  'frame-ancestors': "'self'",
};

/** Whether to serve the console: for its own routes, and for any other page that a browser opens ("not found"). */
function wantsConsole({ url, headers }: FastifyRequest): boolean {
  if (/^\/(api|graphql)([/?]|$)/.test(url)) return false;
  return /^\/(\?|$|t\/)/.test(url) || Boolean(headers.accept?.includes('text/html'));
}

/** Serves the built console at `/`. */
export async function serveConsole(server: FastifyInstance, root = packageFile('dist/console')): Promise<void> {
  if (!existsSync(join(root, 'index.html'))) return;

  async function sendPage(reply: FastifyReply, file: string, policy: ContentSecurityPolicy): Promise<FastifyReply> {
    const directives = Object.entries(policy).map((directive) => directive.join(' '));
    return reply
      .type('text/html; charset=utf-8')
      .headers({
        'cache-control': 'no-cache',
        'content-security-policy': directives.join('; '),
        'cross-origin-opener-policy': 'same-origin',
        'referrer-policy': 'same-origin',
        'x-content-type-options': 'nosniff',
      })
      .send(await readFile(join(root, file)));
  }

  // The name of every asset holds a hash of its content.
  await server.register(fastifyStatic, {
    root: join(root, 'assets'),
    prefix: '/assets/',
    index: false,
    preCompressed: true,
    immutable: true,
    maxAge: '1y',
    setHeaders: (reply) => reply.header('x-content-type-options', 'nosniff'),
  });
  server.get('/graphiql', (_request, reply) => sendPage(reply, 'graphiql.html', GRAPHIQL_CSP));
  server.get('/*', (request, reply) =>
    wantsConsole(request) ? sendPage(reply, 'index.html', CONSOLE_CSP) : reply.callNotFound(),
  );
}
