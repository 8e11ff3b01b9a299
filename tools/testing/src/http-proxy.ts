import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '@gatehouse/base';
import { eventually } from './eventually.js';

/** A real Tinyproxy on loopback. */
export async function startHttpProxy() {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-proxy-'));
  const [port, config, logFile] = [await freePort(), join(folder, 'config'), join(folder, 'log')];
  writeFileSync(config, `Listen 127.0.0.1\nPort ${port}\nLogLevel Info\nLogFile "${logFile}"\n`);
  const child = spawn('tinyproxy', ['-d', '-c', config], { stdio: 'ignore' });
  await once(child, 'spawn').catch((cause: unknown) => {
    throw new Error("This test needs tinyproxy, from Debian's package tinyproxy-bin.", { cause });
  });
  const log = () => (existsSync(logFile) ? readFileSync(logFile, 'utf8') : '');
  await eventually(() => {
    if (!log().includes('Accepting connections')) throw new Error(`Tinyproxy has not started: ${log()}`);
  });
  return {
    url: `http://127.0.0.1:${port}`,
    /** Each host and port that was asked for. */
    targets: () => [...new Set([...log().matchAll(/: (?:CONNECT |\w+ http:\/\/)([^\s/]+)/g)].map(([, host]) => host))],
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
      rmSync(folder, { recursive: true });
    },
  };
}
