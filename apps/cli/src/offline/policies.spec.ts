import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readObjects } from '@gatehouse/manifests';
import { constraint, pod, template } from '../../../../libs/engine/gatekeeper/src/objects.fixture.js';
import { readFolder } from '../input/files.js';
import { temporaryFolder } from './folder.fixture.js';
import { gatehouse } from './run.fixture.js';

const { root, save } = temporaryFolder();
const text = (...lines: string[]) => Buffer.from(`${lines.join('\n')}\n`);
const onPods = (spec = {}, name?: string) => constraint({ match: { name: 'web' }, ...spec }, name);

describe('test', () => {
  const counting: any = template({}, 'NeedsLabel');
  counting.spec.crd.spec.validation.openAPIV3Schema.properties.max = { type: 'integer' };
  const run = (...objects: unknown[]) => gatehouse('test', '-f', save('in.yaml', ...objects, pod()));

  it.each([
    ['an unknown parameter', onPods({ parameters: { lable: 'a' } }), 'unknown field "lable"'],
    ['an unknown match field', onPods({ match: { namespace: 'a' } }), 'unknown field "namespace"'],
    ['a bad name', onPods({}, 'Team'), '"Team" is not a valid name'],
    ['a bad selector', onPods({ match: { labelSelector: { matchLabels: { a: '*' } } } }), 'not a valid label value'],
    ['an integer of 2^53', onPods({ parameters: { max: 2 ** 53 } }), 'must be an integer between'],
    ['a template with a bad label', template({}, 'Other', { labels: { a: 'b c' } }), 'not a valid label value'],
    ['a template of another name', template({}, 'Other', { name: 'else' }), 'must be its kind in lower case'],
  ])('refuses %s, and gives its line', async (_, policy, reason) => {
    const { exit, stdout, stderr } = await run(counting, policy);
    expect([exit, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/in\.yaml:\d+:\d+ /);
    expect(stderr).toContain(reason);
  });

  it('runs what gator runs', async () => {
    const lenient = onPods({ enforcementAction: 'block', parameters: { label: 'team', max: 2 ** 53 - 1 } });
    expect(await run({ ...counting, unknown: 1 }, lenient)).toMatchObject({
      exit: 0,
      stdout: expect.stringContaining('needs team'),
    });
  });

  it('names a constraint whose scoped actions leave it out', async () => {
    const scopedEnforcementActions = [{ action: 'deny', enforcementPoints: [{ name: 'validation.gatekeeper.sh' }] }];
    expect(await run(counting, onPods({ enforcementAction: 'scoped', scopedEnforcementActions }))).toEqual({
      exit: 0,
      stdout: '',
      stderr: 'Skipped: [team] has no scoped action for gator.gatekeeper.sh\n',
    });
  });

  it('keeps every digit of the numbers in details', async () => {
    const details =
      '{"ns": time.parse_rfc3339_ns("2025-01-02T03:04:05.123456789Z"), "all": [0.12345678901234567891, 2, "3"]}';
    const input = save(
      'digits.yaml',
      template({ rego: `package p\nviolation[{"msg": "m", "details": ${details}}] { true }` }),
      onPods(),
      pod(),
    );
    const printed = async (format: string) =>
      (await gatehouse('test', '-f', input, '-o', format)).stdout.replace(/\s/g, '');
    expect(await printed('json')).toContain('{"all":[0.12345678901234567891,2,"3"],"ns":1735787045123456789}');
    expect(await printed('yaml')).toContain('all:-0.12345678901234567891-2-"3"ns:1735787045123456789');
  });
});

describe('Rego in its own files', () => {
  const RULE = ['package p', 'import data.lib.words', 'violation[{"msg": words.refusal}] { true }'];
  const LIBRARY = ['package lib.words', '', 'refusal := "refused"'];

  function saveSet(name: string, library?: Buffer) {
    save(`${name}/set/rules/t.yaml`, template({ rego: 'rule.rego', libs: ['../../lib/words.rego'] }));
    save(`${name}/set/rules/rule.rego`, Buffer.from(`\ufeff${RULE.join('\r\n')}\r\n`, 'utf16le'));
    save(`${name}/set/c.yaml`, onPods({ enforcementAction: 'warn' }));
    save(`${name}/set/tests/pod.yaml`, pod());
    const cases = [{ object: 'pod.yaml', assertions: [{ message: 'refused' }] }];
    const tests = [{ template: '../rules/t.yaml', constraint: '../c.yaml', cases }];
    save(`${name}/set/tests/suite.yaml`, { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests });
    if (library) save(`${name}/lib/words.rego`, library);
    return join(root, name, 'set');
  }

  const runAll = async (set: string) => [
    await gatehouse('lint', '-f', set),
    await gatehouse('test', '-f', set),
    await gatehouse('verify', `${set}/...`),
    await gatehouse('bench', '-f', set, '-n', '1'),
  ];

  it('is inlined by every command', async () => {
    const set = saveSet('sound', text(...LIBRARY));
    const [rendered] = readObjects((await gatehouse('render', '-f', set)).stdout, '');
    expect(rendered).toEqual(template({ rego: String(text(...RULE)), libs: [String(text(...LIBRARY))] }));
    expect(await runAll(set)).toMatchObject(
      ['0 errors and 0 warnings', 'Message: "refused"', 'PASS', 'NeedsLabel/team'].map((said) => ({
        exit: 0,
        stdout: expect.stringContaining(said),
      })),
    );
    expect(
      readFolder(set)
        .map(({ path }) => path)
        .slice(-2),
    ).toEqual(['rules/rule.rego', '_up/lib/words.rego']);
  });

  it('has its errors reported in those files', async () => {
    for (const { exit, stdout, stderr } of await runAll(
      saveSet('broken', text('package lib.words', '', 'refusal := nothing(1)')),
    ))
      expect([exit, stdout + stderr]).toEqual([1, expect.stringMatching(/lib\/words\.rego:3\b.*nothing/)]);
  });

  it('must exist', async () => {
    const set = saveSet('missing');
    for (const { exit, stdout, stderr } of [...(await runAll(set)), await gatehouse('render', '-f', set)])
      expect([exit, stdout + stderr]).toEqual([
        1,
        expect.stringMatching(/lib\/words\.rego(, which is not among|: there is no such file)/),
      ]);
  });
});

describe('bench', () => {
  const busy =
    'package p\nviolation[{"msg": "m"}] { count({[a, b] | a := numbers.range(1, 200)[_]; b := numbers.range(1, 200)[_]}) < 0 }';
  const policies = [template(), onPods(), template({ rego: busy }, 'Busy'), { ...onPods({}, 'busy'), kind: 'Busy' }];

  it('ranks constraints by cost, and says whose timings they are', async () => {
    const input = save('bench.yaml', ...policies, pod(), pod({}, { name: 'other' }));
    expect(JSON.parse((await gatehouse('bench', '-f', input, '-n', '3', '-o', 'json')).stdout)).toMatchObject({
      note: expect.stringContaining("not the webhook's"),
      objects: 2,
      constraints: [
        { name: 'busy', engine: 'rego', matched: 1, violations: 0 },
        { name: 'team', engine: 'rego', matched: 1, violations: 1 },
      ],
    });
  });

  it('needs objects', async () => {
    expect(await gatehouse('bench', '-f', save('alone.yaml', ...policies))).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('no objects'),
    });
  });
});
