import type { KubeObject } from '@gatehouse/manifests';
import type { Lab } from './lab.js';
import { workspaceRoot } from './programs.js';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export interface AgentProcess {
  pid: number;
  /** Returns everything that the agent has logged. */
  output(): string;
  /** Replaces the hub's token, as updating the Secret would. */
  setToken(token: string): void;
  /** Resolves with the exit code, or null if the signal ended it. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Applies an agent's manifest, and returns a token of its service account: one with exactly the shipped role. */
export async function installAgent(lab: Lab, manifest: KubeObject[]): Promise<string> {
  await lab.api.apply(manifest);
  const { name, namespace } = manifest.find((object) => object.kind === 'ServiceAccount')?.metadata ?? {};
  return (await lab.api.kubectl(['create', 'token', `${name}`, `--namespace=${namespace}`, '--duration=24h'])).trim();
}

/** Runs dist/agent.js as its Pod would. `server` may name a proxy in front of the lab's API server. */
export function startAgent(
  lab: Lab,
  options: { hubUrl: string; token: string; serviceAccountToken: string; server?: string },
): AgentProcess {
  const folder = mkdtempSync(join(lab.folder, 'agent-'));
  const setToken = (token: string): void => writeFileSync(join(folder, 'hub-token'), token);
  setToken(options.token);
  writeFileSync(join(folder, 'token'), options.serviceAccountToken);
  writeFileSync(join(folder, 'ca.crt'), lab.api.ca);
  const server = new URL(options.server ?? lab.api.server);
  const child = spawn(process.execPath, [join(workspaceRoot(), 'dist/agent.js')], {
    env: {
      GATEHOUSE_URL: options.hubUrl,
      GATEHOUSE_TOKEN_FILE: join(folder, 'hub-token'),
      GATEHOUSE_SERVICE_ACCOUNT_DIR: folder,
      KUBERNETES_SERVICE_HOST: server.hostname,
      KUBERNETES_SERVICE_PORT: server.port,
    },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const kill = (): void => void child.kill('SIGKILL');
  process.on('exit', kill);
  const exited = once(child, 'exit').finally(() => process.off('exit', kill));
  return {
    pid: Number(child.pid),
    output: () => output,
    setToken,
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}
