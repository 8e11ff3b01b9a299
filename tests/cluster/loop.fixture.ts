import { type FaultProxy, installAgent, type Lab, startFaultProxy } from '@gatehouse/lab';
import { agentManifest } from '@gatehouse/protocol';
import { parseKubeconfig, runSyncLoop, type SyncLoopOptions } from '@gatehouse/sync-loop';
import { MemoryHub } from './memory-hub.fixture.js';
import { onTestFinished } from 'vitest';

const quiet = { info() {}, warn() {} };

export function agentToken(lab: Lab): Promise<string> {
  return installAgent(lab, agentManifest({ hubUrl: 'https://hub.invalid', token: 'unused', image: 'gatehouse' }));
}

export interface Loop {
  hub: MemoryHub;
  proxy: FaultProxy;
  /** The requests that could have changed something. */
  writes(): string[];
  start(): void;
  stop(): Promise<void>;
}

/** A sync loop behind a fault proxy, not yet started, which ends with the test. */
export async function loopOn(lab: Lab, token: string, options: Partial<SyncLoopOptions> = {}): Promise<Loop> {
  const [hub, proxy] = [new MemoryHub(), await startFaultProxy(lab)];
  const kubeConfig = parseKubeconfig(lab.api.kubeconfig({ token, server: proxy.server }));
  let running: { stopping: AbortController; done: Promise<void> } | undefined;
  const loop: Loop = {
    hub,
    proxy,
    writes: () =>
      proxy.requests
        .filter(({ method, url }) => method !== 'GET' && !url.includes('dryRun'))
        .map(({ method, url }) => `${method} ${url.replace(/\?.*/, '').split('/').slice(-2).join('/')}`),
    start() {
      const stopping = new AbortController();
      const timing = { settle: 1500, ...options.timing };
      const done = runSyncLoop({ kubeConfig, hub, log: quiet, signal: stopping.signal, ...options, timing });
      running = { stopping, done };
    },
    async stop() {
      running?.stopping.abort();
      await running?.done;
    },
  };
  onTestFinished(async () => {
    await loop.stop();
    await proxy.stop();
  });
  return loop;
}
