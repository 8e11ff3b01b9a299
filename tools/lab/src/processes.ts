import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { labProgram, type Program } from './programs.js';

/** Runs one lab's programs. They are killed and their folder is removed when the lab stops or this process exits. */
export class Processes {
  readonly folder = mkdtempSync(join(tmpdir(), 'gatehouse-lab-'));
  private readonly children = new Map<string, ChildProcess>();
  private readonly discard = (): void => {
    for (const child of this.children.values()) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  };

  constructor() {
    process.on('exit', this.discard);
  }

  /** Starts a program and waits until `ready` holds. A failure carries the end of the program's log. */
  async start(
    program: Program,
    flags: Record<string, string | number | boolean>,
    ready: () => Promise<boolean>,
    { name = program, env = {} }: { name?: string; env?: Record<string, string> } = {},
  ): Promise<void> {
    const log = join(this.folder, `${name}.log`);
    const file = await labProgram(program);
    const output = openSync(log, 'a');
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    const child = spawn(file, args, { stdio: ['ignore', output, output], env: { HOME: this.folder, ...env } });
    closeSync(output);
    this.children.set(name, child);
    const started = await waitFor(`${name} to start`, async () => !isRunning(child) || (await ready()), 120_000)
      .then(() => isRunning(child))
      .catch(() => false);
    if (!started) throw new Error(`${name} did not start:\n${readFileSync(log, 'utf8').slice(-3000)}`);
  }

  async kill(name: string): Promise<void> {
    const child = this.children.get(name);
    if (!child || !isRunning(child)) return;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  async stop(): Promise<void> {
    await Promise.all([...this.children.keys()].map((name) => this.kill(name)));
    process.off('exit', this.discard);
    this.discard();
  }
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}

/** Polls until `check` gives something truthy, and returns that. A check that throws is tried again. */
export async function waitFor<T>(what: string, check: () => Promise<T> | T, timeout = 60_000): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeout;
  let cause: unknown;
  while (Date.now() < deadline) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await sleep(100);
  }
  throw new Error(`Waited ${timeout / 1000} s for ${what}`, { cause });
}
