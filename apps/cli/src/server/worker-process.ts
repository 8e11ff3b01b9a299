import { fork } from 'node:child_process';
import { once } from 'node:events';
import { pause } from '@gatehouse/base';
import { type Logger, packageFile } from '@gatehouse/config';

export const isSupervised = (): boolean => process.env.GATEHOUSE_SUPERVISED === 'true';

/** Runs `serve --role worker` beside this process, and again if it dies. Returns the function that drains it. */
export function superviseWorker(log: Logger): () => Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const supervise = async (): Promise<void> => {
    for (; !signal.aborted; await pause(1000, signal)) {
      const worker = fork(packageFile('dist/gatehouse.js'), ['serve', '--role', 'worker'], {
        env: { ...process.env, GATEHOUSE_SUPERVISED: 'true', GATEHOUSE_SHUTDOWN_DELAY_SECONDS: '0' },
      });
      // A worker stops when its channel closes, which also happens if this process is killed.
      const disconnect = (): unknown => worker.connected && worker.disconnect();
      signal.addEventListener('abort', disconnect);
      const [code] = await once(worker, 'exit');
      signal.removeEventListener('abort', disconnect);
      await pause(200, signal);
      if (!signal.aborted) log.error({ code }, 'the worker process ended; starting another');
    }
  };
  const supervising = supervise();
  return () => {
    stopping.abort();
    return supervising;
  };
}
