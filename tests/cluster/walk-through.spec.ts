import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { packageFile } from '@gatehouse/config';
import { labProgram, startLab } from '@gatehouse/lab';
import { Client, eventually } from '@gatehouse/testing';
import { serveGatehouse } from '../../tools/testing/src/command.js';
import { createShell } from '../hub/client.fixture.js';

const [, script] = /^## [^]*?^```sh\n([^]*?)^```/m.exec(readFileSync('README.md', 'utf8'))!;
const commands = script!.split('\n').filter(Boolean);

it("leads from an empty tenant to Pod Security, by the README's own commands", async () => {
  const { home, remove } = createShell();
  onTestFinished(remove);
  // Run by root, the embedded Postgres becomes another user, who must reach its folder.
  chmodSync(home, 0o755);
  for (const name of ['dist', 'examples']) symlinkSync(packageFile(name), join(home, name));
  const starting = [
    startLab({ auditInterval: 0 }).then((lab) => (onTestFinished(() => lab.stop()), lab)),
    serveGatehouse([], { cwd: home, env: {} }).then(
      (hub) => (onTestFinished(async () => void (await hub.stop())), hub),
    ),
  ] as const;
  await Promise.allSettled(starting);
  const [lab, hub] = await Promise.all(starting);
  const admin = new Client(hub.url, readFileSync(join(home, '.gatehouse/admin-token'), 'utf8').trim(), 'acme');

  const PATH = [dirname(await labProgram('kubectl')), dirname(process.execPath), process.env.PATH].join(':');
  const env = { HOME: home, PATH, KUBECONFIG: lab.api.kubeconfigPath, GATEHOUSE_URL: hub.url };
  const shell = spawn('bash', ['-O', 'expand_aliases', '-o', 'pipefail'], { cwd: home, env });
  onTestFinished(() => void shell.kill());
  shell.stdin.write('exec 2>&1\n');

  /** Types a line into the one shell, and waits for its exit code. */
  async function type(line: string) {
    shell.stdin.write(`{ ${line}\n} </dev/null; echo "[exit $?]"\n`);
    let output = '';
    while (!/\[exit \d+\]\n$/.test(output)) output += (await once(shell.stdout, 'data'))[0];
    return output;
  }

  const outputs = new Map<string, string>();
  for (const line of commands) {
    // A reader is slower than this test, which waits for the hub where the reader would have.
    if (line.startsWith('gatehouse catalog'))
      await eventually(async () => {
        const { kinds } = await admin.get('clusters/lab/inventory');
        expect(new Set(kinds.map(({ state }: any) => state))).toEqual(new Set(['COMPLETE']));
      });
    if (line.startsWith('gatehouse violations'))
      await eventually(async () => expect((await admin.get('violations')).totalCount).toBe(4));
    const output = await type(line);
    const [, denial] = /# denied: (.*)/.exec(line) ?? [];
    expect(output, line).toMatch(denial ? /\[exit 1\]\n$/ : /\[exit 0\]\n$/);
    if (denial) expect(output).toContain(denial);
    outputs.set(line, output);
  }

  const outputOf = (start: string) => outputs.get(commands.find((line) => line.includes(start))!);
  expect(outputOf('gatehouse propose')).toMatch(/Deployment.*old/);
  expect(outputOf('kubectl get constrainttemplates')).toContain('No resources found');
  expect(outputOf('kubectl run')).toContain('[restricted-run-as-non-root]');
  expect(outputOf('kubectl create -f')).toContain('pod/restricted created');
  expect(outputOf('gatehouse violations')!.match(/default\/old-/g)).toHaveLength(4);
  expect(await admin.get('changes/1')).toMatchObject({ state: 'RELEASED' });
  expect(await admin.get('changes/1/impact')).toMatchObject({ newlyDeniedWorkloads: 1, newDenials: 4 });
});
