import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Environment, packageFile } from '@gatehouse/config';

interface Options extends Omit<SpawnOptions, 'env'> {
  /** All of its environment but PATH. */
  env: Environment;
  /** The program and its first arguments; the built command unless given. */
  command?: string[];
}

/** Starts `gatehouse ARGS` as a process of its own. */
export function spawnGatehouse(args: string[], { env, command, ...options }: Options) {
  const [program, ...first] = command ?? [process.execPath, packageFile('dist/gatehouse.js')];
  const child = spawn(program!, [...first, ...args], {
    ...options,
    // A server stops when this channel closes, so none outlives the tests.
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    env: { PATH: process.env.PATH, PORT: '0', ...env },
  });
  let output = '';
  for (const stream of [child.stdout!, child.stderr!]) stream.on('data', (chunk) => (output += chunk));
  /** The exit code, or null if a signal ended it. */
  const exited = once(child, 'close').then(([code]) => code as number | null);
  return {
    pid: child.pid!,
    exited,
    output: () => output,
    /** Waits for a match in its output, and throws if it ends first. */
    async prints(pattern: RegExp) {
      while (!pattern.test(output)) {
        const ended = (await Promise.race([exited, sleep(50)])) !== undefined;
        if (ended && !pattern.test(output)) throw new Error(`gatehouse ${args.join(' ')} ended early:\n${output}`);
      }
      return pattern.exec(output)!;
    },
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

export async function runGatehouse(args: string[], options: Options) {
  const run = spawnGatehouse(args, options);
  return { code: await run.exited, output: run.output() };
}

/** Runs `gatehouse serve`, and resolves once it has greeted. */
export async function serveGatehouse(args: string[], options: Options) {
  const server = spawnGatehouse(['serve', ...args], options);
  const [, url] = await server.prints(/is running at (\S+)\n/);
  return { ...server, url: url! };
}

export type Served = Awaited<ReturnType<typeof serveGatehouse>>;
