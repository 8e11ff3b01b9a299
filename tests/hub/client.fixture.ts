import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packageFile } from '@gatehouse/config';

/** An empty home folder in which to run the built `gatehouse`. */
export function createShell() {
  const home = mkdtempSync(join(tmpdir(), 'gatehouse-client-'));

  /** Arguments are split at spaces. */
  function run(line: string, env: Record<string, string | undefined> = {}, input = '') {
    return new Promise<{ exit: number; stdout: string; stderr: string }>((resolve) => {
      const args = [packageFile('dist/gatehouse.js'), ...line.split(' ')];
      const child = execFile(process.execPath, args, { cwd: home, env: { HOME: home, ...env } }, (_, stdout, stderr) =>
        resolve({ exit: child.exitCode!, stdout, stderr }),
      );
      child.stdin!.on('error', () => undefined).end(input);
    });
  }

  function write(path: string, content: string | Buffer) {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    writeFileSync(join(home, path), content);
  }

  return { home, run, write, remove: () => rmSync(home, { recursive: true }) };
}
