import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '@gatehouse/base';

function folderWith(files: Record<string, object>) {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-prometheus-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(content));
  return folder;
}

/** Runs promtool among the given files, and rejects with what it printed. */
export async function promtool(args: string[], files: Record<string, object>) {
  const cwd = folderWith(files);
  try {
    return (await promisify(execFile)('promtool', args, { cwd })).stdout;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** A real Prometheus on loopback. */
export async function startPrometheus(scrapeConfigs: object[]) {
  const cwd = folderWith({ 'config.json': { global: { scrape_interval: '1s' }, scrape_configs: scrapeConfigs } });
  const address = `127.0.0.1:${await freePort()}`;
  const flags = ['--config.file=config.json', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const child = spawn('prometheus', flags, { cwd, stdio: 'ignore' });
  await once(child, 'spawn');
  return {
    async query(query: string): Promise<{ metric: Record<string, string>; value: [number, string] }[]> {
      const answer: any = await (
        await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)
      ).json();
      if (answer.error) throw new Error(`${query}: ${answer.error}`);
      return answer.data.result;
    },
    async stop() {
      child.kill('SIGKILL');
      await once(child, 'exit');
      rmSync(cwd, { recursive: true });
    },
  };
}
