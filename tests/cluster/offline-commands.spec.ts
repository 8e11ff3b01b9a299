import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { labProgram } from '@gatehouse/lab';
import { printYaml, readObjects } from '@gatehouse/manifests';
import { lint, readPolicySet, render, runSuites } from '@gatehouse/policy-set';
import { readUpload } from '../../apps/cli/src/input/inputs.js';
import { fileLayer, folderLayer, LOGIN, startRegistry } from '../../apps/cli/src/input/oci/registry.fixture.js';
import { temporaryFolder } from '../../apps/cli/src/offline/folder.fixture.js';
import { gatehouse } from '../../apps/cli/src/offline/run.fixture.js';
import { constraint, pod, REGO, template } from '../../libs/engine/gatekeeper/src/objects.fixture.js';

// These tests need the lab's gator and kubectl, and no cluster.

const { root, save } = temporaryFolder();
const onPods = (spec = {}, name?: string) => constraint({ match: { name: 'web' }, ...spec }, name);
afterEach(() => vi.unstubAllEnvs());

it('reads images as gator does', async () => {
  const registry = await startRegistry();
  onTestFinished(registry.close);
  registry.push(
    '1',
    folderLayer('set', { 'set/t.yaml': printYaml([template()]), 'set/deep/c.yaml': printYaml([onPods()]) }),
  );
  const zone = onPods({ enforcementAction: 'warn', parameters: { label: 'zone' } }, 'zone');
  const { manifest } = registry.push('2', fileLayer('zone.yaml', printYaml([zone])));
  save('config.json', Buffer.from(JSON.stringify({ auths: { [registry.host]: { auth: LOGIN } } })));
  vi.stubEnv('DOCKER_CONFIG', root);
  const images = [`--image=${registry.host}/bearer:1`, `--image=${registry.host}/basic@${manifest.digest}`];
  const args = ['test', ...images, '-f', save('pod.yaml', pod())];

  const gator = await labProgram('gator');
  const theirs = await new Promise((resolve) => {
    const child = execFile(gator, args, (_, stdout, stderr) => resolve({ exit: child.exitCode, stdout, stderr }));
    child.stdin!.end();
  });
  expect(theirs).toMatchObject({ exit: 1, stdout: expect.stringMatching(/needs team.*needs zone/s) });
  expect(await gatehouse(...args)).toEqual(theirs);
});

describe('--kustomize', async () => {
  const withKubectl = dirname(await labProgram('kubectl'));
  save('base/rules/t.yaml', template({ rego: 'rule.rego' }));
  save('base/rules/rule.rego', Buffer.from(REGO));
  save('base/c.yaml', onPods());
  save('base/unlisted.yaml', onPods({}, 'unlisted'));
  save('base/kustomization.yaml', { resources: ['rules/t.yaml', 'c.yaml'] });
  const patch = '- {op: add, path: /spec/enforcementAction, value: dryrun}';
  save('prod/kustomization.yaml', { resources: ['../base'], patches: [{ target: { kind: 'NeedsLabel' }, patch }] });
  const cases = [{ name: 'c', object: 'pod.yaml', assertions: [{ violations: 1 }] }];
  const tests = [{ name: 't', template: '../base/rules/t.yaml', constraint: '../base/c.yaml', cases }];
  save('prod/suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests });
  const [prod, web] = [join(root, 'prod'), save('prod/pod.yaml', pod())];
  const BUILT = [template(), onPods({ enforcementAction: 'dryrun' })];

  it('gives the offline commands what Kustomize builds', async () => {
    vi.stubEnv('PATH', withKubectl);
    expect(readObjects((await gatehouse('render', '--kustomize', '-f', prod)).stdout, '')).toEqual(BUILT);
    expect(await gatehouse('lint', '--kustomize', '--strict', '-f', prod)).toMatchObject({ exit: 0 });
    expect(await gatehouse('test', '--kustomize', '-f', prod, '-f', web)).toMatchObject({
      exit: 0,
      stdout: 'v1/Pod shop/web: ["team"] Message: "needs team"\n',
    });
  });

  it('uploads what Kustomize builds, with the suites', async () => {
    vi.stubEnv('PATH', withKubectl);
    const files = await readUpload(prod, { kustomize: true });
    expect(render(readPolicySet(files).released.map(({ object }) => object))).toEqual(BUILT);
    expect([await lint(files), await runSuites(files)]).toMatchObject([[], [{ case: 'c', outcome: 'passed' }]]);
  });

  it.each([
    [
      withKubectl,
      dirname(save('bad/kustomization.yaml', { resources: ['gone.yaml'] })),
      /kubectl kustomize .* failed: .*gone.yaml/s,
    ],
    [withKubectl, join(root, 'base/rules'), /needs a folder that has a kustomization.yaml/],
    [root, prod, /needs kustomize or kubectl on the PATH/],
  ])('says why it cannot build (%#)', async (path, folder, reason) => {
    vi.stubEnv('PATH', path);
    expect(await gatehouse('render', '--kustomize', '-f', folder)).toEqual({
      exit: 1,
      stdout: '',
      stderr: expect.stringMatching(reason),
    });
  });
});
