import { expect, it } from 'vitest';
import { saying } from '../../../rego/src/rules.fixture.js';
import { lintRego } from './lint.js';
import { readsInventory } from './template-source.js';
import { template } from './template.fixture.js';

const rules = (text: string, source?: object) => template('Probe', `package p\n${text}`, source);
const libs = ['package lib.words\nword := "a"'];

const CASES = {
  'a sound v1 template': [rules('violation contains {"msg": "x"} if input.review.name', { version: 'v1' })],
  'names inside strings and comments': [
    rules(`# METADATA\n# [data.x http.send(\n${saying('["data.x", `http.send(`, input.data.y]')}`),
  ],
  'v0 syntax under v1': [rules(saying('1'), { version: 'v1' }), 'rego-compile 2'],
  'an unsafe variable': [rules(`\n\n${saying('x')}`), 'rego-compile 4'],
  'a builtin newer than Gatekeeper': [rules(saying('strings.split_n("a", "b", 1)')), 'rego-compile 2'],
  'a rule that gives strings': [rules('violation["x"] { true }'), 'rego-compile 1'],
  'no violation rule': [rules('deny { violation := 1 }'), 'rego-no-violation 1'],
  'the network': [rules(saying('net.lookup_ip_addr("localhost")')), 'rego-refused-builtin 2'],
  'the host, inside a template string': [
    rules('violation contains {"msg": $"a{opa.runtime()}"}', { version: 'v1' }),
    'rego-refused-builtin 2',
  ],
  'a template string in v0': [rules(saying('$"a"')), 'rego-template-string 2'],
  'an import of rego.v1': [rules(`import rego.v1\n${saying('1')}`), 'rego-import 2'],
  'the host, by way of with': [
    rules(`f := time.now_ns()\n${saying('f with time.now_ns as opa.runtime')}`),
    'rego-compile 3',
  ],
  "another template's rules": [rules(saying('data.gh0.template.violation')), 'rego-data-reference 2'],
  'an import of input': [rules(`import input.review\n${saying('review')}`), 'rego-import 2'],
  'a library outside lib': [rules(saying('1'), { libs: ['package words'] }), 'rego-library-package 1'],
  'a library reference by itself': [rules(saying('data.lib.words.word'), { libs })],
  'a library reference in a call': [
    rules(saying('upper(data.lib.words.word)'), { libs }),
    'rego-undefined-library-reference 2',
  ],
  'what audit lacks': [rules(saying('input.review.userInfo.username')), 'not-auditable 2'],
  'external data': [rules(saying('external_data({})')), 'external-data 2'],
};

it('finds the problems of each template on its own lines, in one run', async () => {
  const problems = await lintRego(Object.values(CASES).map(([one]) => one));
  const found = Object.keys(CASES).map((name, at) => [
    name,
    [...new Set(problems[at].map(({ code, line }) => `${code} ${line}`))],
  ]);
  expect(found).toEqual(Object.entries(CASES).map(([name, [, ...expected]]) => [name, expected]));
});

it('leads to the library that is at fault, in its own names', async () => {
  const [[problem]] = await lintRego([rules(saying('1'), { libs: ['package lib.a\n\nloop { loop }'] })]);
  expect(problem).toMatchObject({ path: ['spec', 'targets', 0, 'code', 0, 'source', 'libs', 0], line: 3 });
  expect(problem.message).toContain('rule data.libs.lib.a.loop is recursive');
});

it('knows whether a template reads the inventory', () => {
  const texts = ['data.inventory.cluster', 'data["inventory"]', '"data.inventory"', 'input.data.inventory'];
  expect(texts.map((text) => readsInventory(rules(saying(text))))).toEqual([true, true, false, false]);
});
