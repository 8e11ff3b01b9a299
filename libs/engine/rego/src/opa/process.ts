import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export interface OpaCall {
  opa: string;
  args: string[];
  cwd?: string;
  stdin?: string;
  timeoutMs: number;
}

export interface OpaOutput {
  status: 'success' | 'failure' | 'timeout' | 'memory';
  stdout: string;
  stderr: string;
}

const MEMORY_KB = 768 << 10;
const MAX_OUTPUT = 128 << 20;

/** OPA gets none of our environment, and bounded time, memory and output. */
function sandboxedCommand({ opa, args, cwd, timeoutMs }: OpaCall) {
  const options = {
    cwd,
    env: { TZ: 'UTC', GOGC: '400', GOMEMLIMIT: '384MiB' },
    timeout: Math.ceil(timeoutMs),
    killSignal: 'SIGKILL',
    maxBuffer: MAX_OUTPUT,
    encoding: 'utf8',
  } as const;
  if (process.platform !== 'linux') return { file: opa, args, options };
  return { file: '/bin/sh', args: ['-c', `ulimit -d ${MEMORY_KB}; exec "$0" "$@"`, opa, ...args], options };
}

function statusOf(failed: boolean, timedOut: boolean, stdout: string, stderr: string): OpaOutput {
  const exhausted = stdout.length > MAX_OUTPUT / 2 || /^fatal error: .*(memory|stack overflow)/m.test(stderr);
  return { status: !failed ? 'success' : exhausted ? 'memory' : timedOut ? 'timeout' : 'failure', stdout, stderr };
}

export function runOpa(call: OpaCall): Promise<OpaOutput> {
  const { file, args, options } = sandboxedCommand(call);
  return new Promise((resolve) => {
    const child = execFile(file, args, options, (error, stdout, stderr) =>
      resolve(statusOf(error !== null, error?.killed === true, stdout, stderr)),
    );
    // A program that exits early closes its input, and its status reports the failure.
    child.stdin?.on('error', () => {}).end(call.stdin);
  });
}

export function runOpaSync(call: OpaCall): OpaOutput {
  const { file, args, options } = sandboxedCommand(call);
  const { status, error, stdout, stderr } = spawnSync(file, args, { ...options, input: call.stdin ?? '' });
  const timedOut = (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT';
  return statusOf(status !== 0, timedOut, stdout ?? '', stderr ?? error?.message ?? '');
}

/** A private folder holding `files`, for one run of OPA. */
export function createWorkFolder(files: Record<string, string>): { path: string; remove(): void } {
  const path = mkdtempSync(join(tmpdir(), 'gatehouse-rego-'));
  const remove = (): void => rmSync(path, { recursive: true, force: true });
  try {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), content);
    }
  } catch (error) {
    remove();
    throw error;
  }
  return { path, remove };
}
