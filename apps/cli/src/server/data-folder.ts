import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long to wait for a stopping Gatehouse to release the lock. */
const LOCK_WAIT_MILLISECONDS = 5000;

/**
 * Identifies a running process, on Linux with its start time because pids are reused. Undefined if it is not running.
 */
function processIdentityOf(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
    if (process.platform !== 'linux') return String(pid);
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ') ?? [];
    const [state, startTime] = [fields[0], fields[19]];
    return state === 'Z' ? undefined : `${pid} ${startTime}`;
  } catch {
    return undefined;
  }
}

/** The small private files beside the embedded database. */
export class DataFolder {
  constructor(readonly path: string) {}

  read(name: string): string | undefined {
    const file = join(this.path, name);
    return existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined;
  }

  write(name: string, text: string): void {
    renameSync(this.writeTemporary(name, text), join(this.path, name));
  }

  /** Writes the file unless another process has, and returns what it holds. */
  writeOnce(name: string, text: string): string {
    const draft = this.writeTemporary(name, text);
    try {
      linkSync(draft, join(this.path, name));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    } finally {
      rmSync(draft);
    }
    return this.read(name) ?? this.writeOnce(name, text);
  }

  remove(name: string): void {
    rmSync(join(this.path, name), { force: true });
  }

  isLocked(): boolean {
    const holder = this.read('lock');
    return holder !== undefined && processIdentityOf(Number.parseInt(holder, 10)) === holder;
  }

  /** Locks the folder, so that no second Gatehouse uses the embedded database. Returns the function that unlocks it. */
  async lock(): Promise<() => void> {
    const self = String(processIdentityOf(process.pid));
    for (const deadline = Date.now() + LOCK_WAIT_MILLISECONDS; ;) {
      const holder = this.writeOnce('lock', self);
      if (holder === self) return () => this.remove('lock');
      const pid = Number.parseInt(holder, 10);
      if (!this.isLocked()) this.remove('lock');
      else if (Date.now() > deadline) {
        throw new Error(
          `Another Gatehouse (process ${pid}) is using ${this.path}. Stop it, or set GATEHOUSE_DATA_DIR.`,
        );
      } else await sleep(100);
    }
  }

  private writeTemporary(name: string, text: string): string {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    const file = join(this.path, `${name}.${process.pid}.new`);
    writeFileSync(file, `${text}\n`, { mode: 0o600, flush: true });
    return file;
  }
}
