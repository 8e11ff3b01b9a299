import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { pause } from '@gatehouse/base';
import { type Logger, packageFile, type Readiness } from '@gatehouse/config';

const ANSWER_MILLISECONDS = 5000;

export const isSupervised = (): boolean => process.env.GATEHOUSE_SUPERVISED === 'true';

/** Tells the supervising process that the worker has started, and answers its questions about readiness. */
export function reportToSupervisor(readiness: Readiness): void {
  // The callback takes the error of a channel that has closed.
  const send = (message: string): unknown => process.send?.(message, undefined, undefined, () => undefined);
  process.on('message', () => {
    readiness.require().then(
      () => send('ready'),
      () => send('not ready'),
    );
  });
  send('started');
}

/** Runs `serve --role worker` beside this process, and again if it dies. */
export class WorkerProcess {
  /** Rejects if the first worker ends before it has started. It has then printed the cause. */
  readonly started: Promise<unknown>;
  private readonly stopping = new AbortController();
  private readonly supervising: Promise<void>;
  private worker: ChildProcess;

  constructor(private readonly log: Logger) {
    this.worker = forkWorker();
    this.started = new Promise((resolve, reject) => {
      this.worker.once('message', resolve).once('exit', (code) => {
        if (code === 0) return resolve(undefined);
        reject(new Error('The worker process did not start.'));
      });
    });
    // The caller awaits it later.
    this.started.catch(() => undefined);
    this.supervising = this.supervise();
  }

  async requireReady(): Promise<void> {
    if (!this.worker.connected) throw new Error('The worker is not running.');
    this.worker.send('ready?', () => undefined);
    const [answer] = await once(this.worker, 'message', { signal: AbortSignal.timeout(ANSWER_MILLISECONDS) });
    if (answer !== 'ready') throw new Error('The worker is not ready.');
  }

  /** Waits for the worker to finish its jobs. */
  stop(): Promise<void> {
    this.stopping.abort();
    // A worker stops when its channel closes, which also happens if this process is killed.
    if (this.worker.connected) this.worker.disconnect();
    return this.supervising;
  }

  private async supervise(): Promise<void> {
    const { signal } = this.stopping;
    for (;;) {
      const [code] = await once(this.worker, 'exit');
      await pause(1000, signal);
      if (signal.aborted) return;
      this.log.error({ code }, 'the worker process ended; starting another');
      this.worker = forkWorker();
    }
  }
}

function forkWorker(): ChildProcess {
  return fork(packageFile('dist/gatehouse.js'), ['serve', '--role', 'worker'], {
    env: { ...process.env, GATEHOUSE_SUPERVISED: 'true', GATEHOUSE_SHUTDOWN_DELAY_SECONDS: '0' },
  });
}
