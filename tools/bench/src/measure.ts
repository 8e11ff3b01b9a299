import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export function report(what: string, figure: string) {
  console.log(`| ${what} | ${figure} |`);
}

export function section(title: string) {
  console.log(`\n### ${title}\n\n| Work | Measured |\n| --- | --- |`);
}

export const seconds = (milliseconds: number) => `${(milliseconds / 1000).toFixed(milliseconds < 10_000 ? 2 : 1)} s`;
export const whole = (value: number) => Math.round(value).toLocaleString('en');

export async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function latencies(times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1]!.toFixed(0);
  return `p50 ${at(0.5)} ms, p95 ${at(0.95)} ms`;
}

export async function until(check: () => Promise<unknown> | unknown, everyMilliseconds = 50) {
  for (const deadline = Date.now() + 900_000; !(await check()); await sleep(everyMilliseconds)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${check}`);
  }
}

export async function inParallel<Item>(
  items: Item[],
  width: number,
  work: (item: Item, index: number) => Promise<unknown>,
) {
  const queue = items.entries();
  await Promise.all(
    Array.from({ length: width }, async () => {
      for (const [index, item] of queue) await work(item, index);
    }),
  );
}

export function requireEqual(what: string, actual: unknown, expected: unknown) {
  if (actual !== expected) throw new Error(`Wrong answer: ${what} is ${actual}, not ${expected}`);
}

function statOf(pid: number | string) {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)!.split(' ').map(Number);
  } catch {
    return [];
  }
}

/** The CPU time that a process and its children, living or ended, have used. Linux counts it in hundredths of a second. */
export function cpuMilliseconds(pid: number) {
  const children = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(statOf)
    .filter((stat) => stat[1] === pid);
  return 10 * [statOf(pid), ...children].flatMap((stat) => stat.slice(11, 15)).reduce((sum, ticks) => sum + ticks, 0);
}

/** Returns a function that tells which share of the cores' busy time the host of a virtual machine has withheld since. */
export function watchSteal() {
  const read = () => readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  const before = read();
  return () => {
    const [user, nice, system, , , irq, softIrq, steal] = read().map((ticks, index) => ticks - before[index]!);
    return steal! / (user! + nice! + system! + irq! + softIrq! + steal!);
  };
}

export function peakMegabytes(pid: number) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024;
}

export function resetPeak(pid: number) {
  writeFileSync(`/proc/${pid}/clear_refs`, '5');
}
