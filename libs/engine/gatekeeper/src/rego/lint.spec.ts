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
  'a head with if and without contains': [
    rules('\nviolation[{"msg": "x"}] if { true }', { version: 'v1' }),
    'rego-no-violation 3',
  ],
  'the same with future keywords': [
    rules('import future.keywords\nviolation[{"msg": "x"}] if true'),
    'rego-no-violation 3',
  ],
  'a rule below violation': [rules('violation.a contains {"msg": "x"}', { version: 'v1' }), 'rego-no-violation 2'],
  'an object with values': [rules('violation[{"msg": "x"}] := true if true', { version: 'v1' })],
  'an operation that is only exempted': [
    rules(`is_update { input.review.operation == "UPDATE" }
violation[{"msg": "x"}] { not is_update; input.review.operation != "DELETE" }`),
  ],
  'an operation that is required': [
    rules('is_update { input.review.operation == "UPDATE" }\nviolation[{"msg": "x"}] { is_update }'),
    'not-auditable 2',
  ],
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

it('names the keyword of v1 that v0 Rego has not imported', async () => {
  const texts = [
    'violation contains {"msg": "x"} if input.review.name',
    'violation[{"msg": "x"}] { "a" in input.review.object.list }',
    'import future.keywords.in\nviolation[{"msg": "x"}] { every x in [1] { x > 0 } }',
    `ok if { true }\n${saying('ok')}`,
    'violation[{"msg": "x"}] { contains("a", "b") ) }',
  ];
  const problems = await lintRego(texts.map((text) => rules(text)));
  expect(problems.map(([{ fix }]) => /^`(\w+)` is a keyword.*future.keywords.*version: v1/.exec(fix!)?.[1])).toEqual([
    'if',
    'in',
    'every',
    'if',
    undefined,
  ]);
});

it('knows whether a template reads the inventory', () => {
  const texts = ['data.inventory.cluster', 'data["inventory"]', '"data.inventory"', 'input.data.inventory'];
  expect(texts.map((text) => readsInventory(rules(saying(text))))).toEqual([true, true, false, false]);
});
