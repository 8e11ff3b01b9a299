import { execFile, spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { printYaml, readObjects, readValues } from '@gatehouse/manifests';
import {
  assign,
  config,
  constraint,
  object,
  pod,
  REGO,
  template,
} from '../../../../libs/engine/gatekeeper/src/objects.fixture.js';
import { readFolder } from '../input/files.js';
import { temporaryFolder } from './folder.fixture.js';
import { gatehouse } from './run.fixture.js';
import { describe, expect, it } from 'vitest';

const { root, save } = temporaryFolder();

const policies = save(
  'policies.yaml',
  template(),
  constraint(),
  constraint({ enforcementAction: 'warn', parameters: { label: '<a>\t"é"' } }, 'odd'),
);
const pods = save('pods.yaml', pod({}, { name: 'fine', labels: { team: 'a', '<a>\t"é"': 'b' } }), pod());
const DENIAL = 'v1/Pod shop/web: ["team"] Message: "needs team"\n';
const podsOnly = save('pods-only.yaml', template(), constraint({ match: { kinds: [{ kinds: ['Pod'] }] } }));

describe('test', () => {
  const about = (stdout: string) => stdout.split(/(?<=\n)/).filter((line) => line.startsWith('v1/Pod'));

  it('prints violations as gator does, denials first', async () => {
    const { exit, stdout } = await gatehouse('test', '-f', policies, `-f=${pods}`);
    expect([exit, about(stdout)]).toEqual([1, [DENIAL, 'v1/Pod shop/web: ["odd"] Message: "needs <a>\\t\\"é\\""\n']]);
    expect(about((await gatehouse('test', '-f', policies, '-f', pods, '--deny-only=true')).stdout)).toEqual([DENIAL]);
  });

  it('gives the file and line of the object in SARIF', async () => {
    const [run] = JSON.parse((await gatehouse('test', '-f', podsOnly, '-f', pods, '-o', 'sarif')).stdout).runs;
    const physicalLocation = { artifactLocation: { uri: `file://${pods}` }, region: { startLine: 11 } };
    expect(run.results).toMatchObject([
      { ruleId: 'NeedsLabel/team', level: 'error', locations: [{ physicalLocation }] },
    ]);
  });

  it('fails only denials in JUnit, and keeps messages as text', async () => {
    const { stdout } = await gatehouse('test', '-f', policies, '-f', pods, '-o', 'junit');
    expect(stdout).toContain(
      '<testcase name="Pod shop/web" classname="NeedsLabel/team" time="0.000"><failure message="needs team">',
    );
    expect(stdout).toContain('<system-out>needs &#60;a&#62;&#9;&#34;é&#34;</system-out>');
  });

  it("prints YAML in gator's shape", async () => {
    expect(readValues((await gatehouse('test', '-f', podsOnly, '-f', pods, '-o', 'YAML')).stdout, '')).toMatchObject([
      [
        {
          result: { msg: 'needs team', enforcementaction: 'deny', constraint: { object: { kind: 'NeedsLabel' } } },
          violatingObject: pod(),
        },
      ],
    ]);
  });

  it('runs Rego when CEL is switched off', async () => {
    const code = [
      { engine: 'Rego', source: { rego: REGO } },
      { engine: 'K8sNativeValidation', source: { validations: [{ expression: 'false', message: 'from CEL' }] } },
    ];
    const both = save('both.yaml', template({ rego: undefined, code }), constraint({ match: { name: 'web' } }), pod());
    expect((await gatehouse('test', '-f', both)).stdout).toContain('from CEL');
    expect((await gatehouse('test', '-f', both, '--enable-k8s-native-validation=false')).stdout).toBe(DENIAL);
  });

  it('gives a namespace to objects that name none', async () => {
    const homeless = save('homeless.yaml', object('v1', 'Pod', 'web'));
    expect((await gatehouse('test', '-f', podsOnly, '-f', homeless, '--namespace', 'shop')).stdout).toBe(DENIAL);
  });

  it('fails on an unknown answer, until it is given the external data', async () => {
    const rego = `package signed
violation[{"msg": "unsigned"}] { external_data({"provider": "signatures", "keys": ["web"]}).responses[0][1] != "signed" }`;
    const input = save('external.yaml', template({ rego }), constraint({ match: { name: 'web' } }), pod());
    expect(await gatehouse('test', '-f', input)).toEqual({
      exit: 1,
      stdout: '',
      stderr: expect.stringMatching(/^Unknown: Pod shop\/web: \[team\]/),
    });
    const answers = save('answers.yaml', { signatures: { web: 'signed' } });
    expect(await gatehouse('test', '-f', input, '--external-data', answers)).toEqual({
      exit: 0,
      stdout: '',
      stderr: '',
    });
  });

  it('reads what is piped in besides its files', () => {
    const { status, stdout } = spawnSync('sh', [
      '-c',
      'cat "$2" | "$0" dist/gatehouse.js test -f "$1"',
      process.execPath,
      podsOnly,
      pods,
    ]);
    expect([status, String(stdout)]).toEqual([1, DENIAL]);
  });

  it('does not wait for a parent program that leaves standard input open', async () => {
    expect(
      (await promisify(execFile)(process.execPath, ['dist/gatehouse.js', 'test', '-f', podsOnly, '-o', 'json'])).stdout,
    ).toBe('null');
  });

  it.each([
    [['-i', 'policies'], 'write it as REGISTRY/REPOSITORY:TAG'],
    [['-f', join(root, 'gone.yaml')], 'gone.yaml: there is no such file or folder'],
    [['-f', save('empty.yaml')], 'no input data identified'],
    [['-f', pods, '-o', 'xml'], 'Choose one of: default, json, yaml, junit, sarif'],
  ])('refuses %j', async (flags, message) => {
    expect(await gatehouse('test', ...flags)).toEqual({
      exit: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

describe('verify', () => {
  const one = (name: string, violations: string) => ({ name, object: 'pod.yaml', assertions: [{ violations }] });
  const tests = [
    { name: 'label', template: 'set.yaml', constraint: 'set.yaml', cases: [one('good', 'yes'), one('bad', 'no')] },
  ];
  save('suites/a/set.yaml', template(), constraint());
  save('suites/a/pod.yaml', pod());
  const suite = save('suites/a/suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests });
  const timeless = (text: string) => text.replace(/\d+\.\d{3}s/g, 'T');

  it('prints failures as gator does', async () => {
    const { exit, stdout } = await gatehouse('verify', join(root, 'suites/...'));
    const reason = 'unexpected number of violations: got 1 violations but want none: got messages [needs team]';
    expect([exit, timeless(stdout)]).toEqual([
      1,
      `    --- FAIL: bad\t(T)\n        ${reason}\n--- FAIL: label\t(T)\nFAIL\t${suite}\tT\nFAIL\n\n`,
    ]);
  });

  it('runs only the cases that are asked for', async () => {
    const { exit, stdout } = await gatehouse(
      'verify',
      '--enable-k8s-native-validation',
      dirname(suite),
      '-v',
      '--run',
      '//^good$',
    );
    const cases = '    === RUN   good\n    --- PASS: good\t(T)\n    === SKIP  bad\n';
    expect([exit, timeless(stdout)]).toEqual([
      0,
      `=== RUN   label\n${cases}--- PASS: label\t(T)\nok\t${suite}\tT\nPASS\n\n`,
    ]);
  });

  it('says so when a folder has no suite of its own', async () => {
    expect(await gatehouse('verify', join(root, 'suites'))).toMatchObject({
      exit: 0,
      stderr: expect.stringContaining('There is no Suite'),
    });
  });

  it('reports cases in JUnit and SARIF', async () => {
    expect((await gatehouse('verify', suite, '-o', 'junit')).stdout).toContain(
      '<testsuites tests="2" failures="1" errors="0" skipped="0">',
    );
    const [run] = JSON.parse((await gatehouse('verify', suite, '-o', 'sarif')).stdout).runs;
    expect(run.results).toMatchObject([{ message: { text: expect.stringMatching(/^label\/\/bad: /) } }]);
  });
});

describe('mutate', () => {
  it('explains on standard error, and leaves excluded namespaces alone', async () => {
    const excluding = config({ match: [{ excludedNamespaces: ['lab'], processes: ['mutation-webhook'] }] });
    const input = save(
      'mutate.yaml',
      assign('dns', 'spec.dnsPolicy', 'None'),
      excluding,
      pod({}),
      pod({}, { namespace: 'lab' }),
    );
    const { stdout, stderr } = await gatehouse('mutate', '-f', input, '--explain', '-o', 'json');
    expect(JSON.parse(stdout)).toEqual([pod({ dnsPolicy: 'None' }), pod({}, { namespace: 'lab' })]);
    expect(stderr).toBe(
      'Pod shop/web\n  Assign "dns" changed /spec/dnsPolicy\nPod lab/web\n  is not mutated: a Config excludes its namespace\n',
    );
  });

  it('prints nothing but the place of an invalid mutator', async () => {
    const input = save('invalid.yaml', assign('dns', 'spec..a', 1), pod());
    expect(await gatehouse('mutate', '-f', input)).toEqual({
      exit: 1,
      stdout: '',
      stderr: expect.stringContaining('invalid.yaml:17:18 invalid location'),
    });
  });
});

it("writes an expansion to a file, with gator's letters", async () => {
  const [input, output] = [join(import.meta.dirname, 'fixtures/expand/deployment.yaml'), join(root, 'out.json')];
  expect((await gatehouse('expand', '-n', input, '-f', 'json', '-o', output)).stdout).toBe(
    `Writing output to file: ${output}\n`,
  );
  expect(JSON.parse(readFileSync(output, 'utf8')).kind).toBe('Pod');
});

describe('a folder of policies', () => {
  const folder = dirname(save('test/set/template.yaml', Buffer.from(`\ufeff${printYaml([template()])}`, 'utf16le')));
  save('test/set/team/constraint.yml', constraint({ match: {} }));
  save('test/set/samples/constraint.yaml', constraint({}, 'Sample'));
  save('test/set/.hidden/broken.yaml', Buffer.from('['));
  symlinkSync(folder, join(folder, 'loop'));

  it('is read with relative paths', () => {
    expect(readFolder(folder).map(({ path }) => path)).toEqual([
      'samples/constraint.yaml',
      'team/constraint.yml',
      'template.yaml',
    ]);
  });

  it('is rendered without its fixtures, wherever the folder itself lies', async () => {
    expect(readObjects((await gatehouse('render', '-f', folder)).stdout, '')).toEqual([
      template(),
      constraint({ match: {} }),
    ]);
  });

  it('fails lint on a warning only if asked to', async () => {
    const { exit, stdout } = await gatehouse('lint', '-f', folder);
    expect([exit, stdout]).toEqual([
      0,
      expect.stringMatching(/constraint.yml:6:3 warning: .*\n0 errors and 1 warning in 3 files\n$/),
    ]);
    expect(await gatehouse('lint', '-f', folder, '--strict', '-o', 'junit')).toMatchObject({
      exit: 1,
      stdout: expect.stringContaining('tests="3" failures="1"'),
    });
  });
});

it('checks that what templates require is replicated and exists', async () => {
  const annotations = {
    'metadata.gatekeeper.sh/requires-sync-data': '"[[{"groups": [""], "versions": ["v1"], "kinds": ["Service"]}]]"\n',
  };
  const set = save(
    'sync.yaml',
    template({}, 'NeedsLabel', { annotations }),
    config({ sync: { syncOnly: [{ version: 'v1', kind: 'Service' }] } }),
  );
  const run = (kinds: string[]) => {
    const manifest = object('gvkmanifest.gatekeeper.sh/v1alpha1', 'GVKManifest', 'm', {
      groups: { '': { v1: kinds } },
    });
    return gatehouse('sync', 'test', '-n', set, '-n', save('kinds.yaml', manifest));
  };
  expect((await run(['Service'])).exit).toBe(0);
  expect(await run(['Pod'])).toMatchObject({
    exit: 1,
    stderr: expect.stringContaining('needslabel:\n- /v1:Service\n'),
  });
  expect([
    (await gatehouse('sync', 'test', '-n', set)).exit,
    (await gatehouse('sync', 'test', '-n', set, '-f')).exit,
  ]).toEqual([1, 0]);
});
