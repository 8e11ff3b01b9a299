import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** No build takes this long, so an older lock names a process id that was given out again. */
const ABANDONED_MS = 600_000;

function isAbandoned(file) {
  try {
    const pid = Number(readFileSync(file, 'utf8'));
    if (pid) process.kill(pid, 0);
    return pid === process.pid || Date.now() - statSync(file).mtimeMs > ABANDONED_MS;
  } catch (error) {
    return error.code !== 'ENOENT';
  }
}

/** Waits until no living process holds `file`, takes it, and returns the function that gives it up. */
export async function lock(file) {
  mkdirSync(dirname(file), { recursive: true });
  const unlock = () => rmSync(file, { force: true });
  for (;;) {
    try {
      writeFileSync(file, String(process.pid), { flag: 'wx' });
      return unlock;
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
    if (isAbandoned(file)) unlock();
    else await sleep(100);
  }
}
