import { readFileSync, readdirSync } from 'node:fs';

/** In bytes. The embedded Postgres is left out, as a Pod's database runs elsewhere. */
function residentWithChildren(pid: string): number {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    if (/^Name:\s+postgres/.test(status)) return 0;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [],
    );
    const own = 1024 * Number(/VmRSS:\s+(\d+)/.exec(status)?.[1] ?? 0);
    return children.reduce((sum, child) => sum + residentWithChildren(child), own);
  } catch {
    // It, or one of its threads, has just ended.
    return 0;
  }
}

/** Samples the memory that a process and all that it starts hold together, as a container's limit counts it. */
export function watchMemory(pid: number) {
  let peak = 0;
  const sample = () => (peak = Math.max(peak, residentWithChildren(String(pid))));
  const timer = setInterval(sample, 25);
  return {
    /** The most bytes since the last call. */
    takePeak() {
      const most = sample();
      peak = 0;
      return most;
    },
    stop: () => clearInterval(timer),
  };
}
