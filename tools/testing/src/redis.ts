import { freePort } from '@gatehouse/base';
import { serverFolder, startServer } from './server-program.js';

interface Options {
  /** Further lines of its configuration. */
  config?: string[];
  /** Makes it speak TLS only, on that port. */
  tls?: { ca: string; cert: string; key: string };
  sentinel?: boolean;
}

/** A real, empty Redis on loopback that keeps nothing. Needs `redis-server` on the PATH. */
export async function startRedis(port?: number, { config = [], tls, sentinel }: Options = {}) {
  port ??= await freePort();
  const folder = serverFolder();
  const listening = tls
    ? [
        'port 0',
        `tls-port ${port}`,
        `tls-ca-cert-file ${tls.ca}`,
        `tls-cert-file ${tls.cert}`,
        `tls-key-file ${tls.key}`,
      ]
    : [`port ${port}`];
  const file = folder.write('redis.conf', ['bind 127.0.0.1', 'save ""', ...listening, ...config].join('\n'));
  const stop = await startServer(['redis-server', file, ...(sentinel ? ['--sentinel'] : [])], {
    cwd: folder.path,
    ready: /Ready to accept|\+monitor/,
    signal: 'KILL',
  });
  return { port, url: `redis://127.0.0.1:${port}`, stop: () => stop().then(folder.remove) };
}
