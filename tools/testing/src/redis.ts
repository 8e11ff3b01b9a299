import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { freePort } from '@gatehouse/base';

/** A real, empty Redis on loopback that keeps nothing. Needs `redis-server` on the PATH. */
export async function startRedis(port?: number) {
  port ??= await freePort();
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', ''], {
    cwd: tmpdir(),
  });
  await new Promise<void>((resolve, reject) => {
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve());
    server.on('error', (cause) => reject(new Error('These tests need redis-server on the PATH.', { cause })));
    server.on('exit', (code) => reject(new Error(`redis-server ended with code ${code}.`)));
  });
  const exited = once(server, 'exit');
  const stop = async () => {
    server.kill('SIGKILL');
    await exited;
  };
  return { port, url: `redis://127.0.0.1:${port}`, stop };
}
