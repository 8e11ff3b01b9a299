import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { freePort } from '@gatehouse/base';

/** A real, empty Redis on loopback that keeps nothing. Needs `redis-server` on the PATH. */
export async function startRedis(port?: number) {
  port ??= await freePort();
  // It ends when its input closes, so it outlives no test process, however that ends.
  const script = `exec 3<&0; (read _ <&3; kill -9 $$) >&- 2>&- & exec redis-server --bind 127.0.0.1 --port ${port} --save ''`;
  // Detached, since a hangup sent to our process group would end the watching shell, while Redis ignores it.
  const server = spawn('sh', ['-c', script], { cwd: tmpdir(), detached: true });
  await new Promise<void>((resolve, reject) => {
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve());
    server.on('exit', (code) => reject(new Error(`redis-server ended with code ${code}. Is it on the PATH?`)));
  });
  const exited = once(server, 'exit');
  const stop = async () => {
    server.stdin.end();
    await exited;
  };
  return { port, url: `redis://127.0.0.1:${port}`, stop };
}
