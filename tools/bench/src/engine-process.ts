/** Times a whole process, held to some cores. Needs Linux, with `taskset` and GNU `time`. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';

export interface Usage {
  wallSeconds: number;
  /** User and system time, of the process and of those that it started. */
  cpuSeconds: number;
  /** The peak resident memory of the largest of them. */
  memoryMb: number;
}

const TIME = '/usr/bin/time';

/** The cores that this process may use, which in a container need not start at 0. */
export function usableCores(): number[] {
  const list = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]!;
  return list.split(',').flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

/** `stdout` is undefined if the process was stopped at the limit. */
export async function timeProcess(
  command: string[],
  cores: number,
  limitSeconds = 0,
): Promise<Usage & { stdout?: string }> {
  if (!existsSync(TIME)) throw new Error(`The engine's benchmarks need GNU time at ${TIME}`);
  const pinned = ['taskset', '-c', usableCores().slice(0, cores).join(), ...command];
  const args = ['--quiet', '--format=%e %U %S %M', 'timeout', String(limitSeconds), ...pinned];
  const child = spawn(TIME, args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  const [usage = '', ...complaints] = stderr.trim().split('\n').reverse();
  if (complaints.length > 0) throw new Error(`${command.join(' ')} failed: ${complaints.reverse().join('\n')}`);
  const [wallSeconds = 0, user = 0, system = 0, kilobytes = 0] = usage.split(' ').map(Number);
  return {
    wallSeconds,
    cpuSeconds: user + system,
    memoryMb: kilobytes / 1024,
    stdout: status === 124 ? undefined : stdout,
  };
}
