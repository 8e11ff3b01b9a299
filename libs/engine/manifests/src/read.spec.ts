import fc from 'fast-check';
import { dump } from 'js-yaml';
import { describe, expect, it } from 'vitest';
import { canonicalJson, InputError } from '@gatehouse/base';
import { locateValues } from './locate.js';
import { readObjects, readValues, scanObjects } from './read.js';
import { printYaml } from './yaml/printer.js';

const POD = 'apiVersion: v1\nkind: Pod\nmetadata:\n  name: größe\n  annotations:\n    note: |\n      a\n      b\n';
const OBJECT = { apiVersion: 'v1', kind: 'Pod', metadata: { name: 'größe', annotations: { note: 'a\nb\n' } } };
const JSON_TEXT = JSON.stringify(OBJECT, null, '\t');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

function problemOf(input: string | Uint8Array) {
  try {
    readObjects(input, 'in.yaml');
  } catch (error) {
    if (error instanceof InputError) return error.problems[0];
    throw error;
  }
  return undefined;
}

describe('reading as kubectl does', () => {
  it.each<[string, unknown]>([
    ['[y, n, yes, No, on, OFF, True, yEs]', [true, false, true, false, true, false, true, 'yEs']],
    ['[0644, 0o17, 0x1F, 0b11, 08, 1_000, 1e3, -.5, +1, 1.]', [420, 15, 31, 3, 8, 1000, 1000, -0.5, 1, 1]],
    ['[2024-01-02, 1:30, 1.2.3, 1e, 500m, _1, 1e999]', ['2024-01-02', '1:30', '1.2.3', '1e', '500m', '_1', '1e999']],
    ['[~, null, "null", !!str 1, !!int "1", !!binary aGk=]', [null, null, 'null', '1', 1, 'hi']],
    ['{on: 1, 010: 2, "n": 3}', { true: 1, 8: 2, n: 3 }],
    ['[\n"a", # why\nb,\n]', ['a', 'b']],
    ['"one\ntwo\n\n three\\\n  \\ \\u00e9"', 'one two\nthree é'],
    ["'it''s'#note", "it's"],
    ['one\n  two # note', 'one two'],
    ['http://a/#b c', 'http://a/#b c'],
    ['>-\n  a\n  b\n\n   c\n  d\n', 'a b\n\n c\nd'],
    ['|+\n  a\n\n', 'a\n\n\n'],
    ['|2\n    a\n  # b', '  a\n# b\n'],
    ['\n- - a\n  - b: 1\n    c:\n-\n- ? k\n  : v', [['a', { b: 1, c: null }], null, { k: 'v' }]],
    ['\n  a: 1\n  a: 2', { a: 2 }],
    [
      '\n- &x {a: 1, b: 1}\n- {b: 0, <<: *x, a: 2}',
      [
        { a: 1, b: 1 },
        { a: 2, b: 1 },
      ],
    ],
    ['\n- &x\n  a: 1\n- &z {a: 2, b: 2}\n- <<: [*x, *z]', [{ a: 1 }, { a: 2, b: 2 }, { a: 1, b: 2 }]],
  ])('reads the value %j', (text, value) => {
    expect(readValues(`value: ${text}\n`, '')).toEqual([{ value }]);
  });

  it.each<[string, string | Uint8Array]>([
    ['empty and comment-only documents', `---\n# a\n---\n${POD}--- # b\n\n---\n${POD}---`],
    ['directives and end markers', `%YAML 1.1\n---\n${POD}...\n${POD}...\n`],
    ['CRLF', `${POD}---\n${POD}`.replaceAll('\n', '\r\n')],
    ['joined files with byte-order marks', `\ufeff${POD}\ufeff---\n${POD}`],
    ['UTF-16 from PowerShell', utf16(`\ufeff${POD}---\n${POD}`.replaceAll('\n', '\r\n'))],
    ['big-endian UTF-16', utf16(`\ufeff${POD}---\n${POD}`).swap16()],
    ['UTF-16 without a mark', utf16(`${POD}---\n${POD}`)],
    ['JSON objects one after another', `${JSON_TEXT}${JSON_TEXT}`],
    ['JSON objects between separators', `${JSON_TEXT}\n---\n${JSON_TEXT}`],
    ['a JSON array', JSON.stringify([OBJECT, OBJECT])],
    ['a List', printYaml([{ kind: 'List', items: [OBJECT, { kind: 'List', items: [OBJECT] }] }, { kind: 'List' }])],
    [
      'a typed list',
      JSON.stringify({ apiVersion: 'v1', kind: 'PodList', items: [{ metadata: OBJECT.metadata }, OBJECT] }),
    ],
  ])('finds the same objects in %s', (_, input) => {
    expect(readObjects(input, '')).toEqual([OBJECT, OBJECT]);
  });

  it('keeps __proto__ as a field', () => {
    const [value] = readValues('a: &x {__proto__: {polluted: 1}}\nb: *x\n', '');
    expect(canonicalJson(value)).toBe('{"a":{"__proto__":{"polluted":1}},"b":{"__proto__":{"polluted":1}}}');
  });

  it('yields the objects before a broken document', () => {
    expect(scanObjects(`${POD}---\n[`, '').next().value).toEqual(OBJECT);
  });

  it('gives the line of each object, in a List too', () => {
    const content = `# a\n${POD}---\nkind: List\nitems:\n- {apiVersion: v1, kind: A}\n\n- {apiVersion: v1, kind: B}\n`;
    expect(locateValues({ path: 'a', content }).values.map((value) => value.positionOf().line)).toEqual([2, 13, 15]);
  });

  it('warns of a repeated key, and goes on after a broken document', () => {
    const { values, problems } = locateValues({ path: 'a', content: 'a: [\n---\nb: 1\nb: 2\n' });
    expect(values.map(({ value }) => value)).toEqual([{ b: 2 }]);
    expect(problems.map(({ code, line }) => [code, line])).toEqual([
      ['invalid-yaml', 1],
      ['repeated-key', 4],
    ]);
  });
});

describe('refusing input', () => {
  const bomb = [...'abcdefghij'].map(
    (name, i, all) => `${name}: &${name} [${Array(9).fill(i ? `*${all[i - 1]}` : 'x')}]`,
  );
  const chain = Array.from({ length: 300 }, (_, i) => `k${i}: &k${i} [${i ? `*k${i - 1}` : ''}]`);

  it.each<[string, string | Uint8Array, object]>([
    ['a tab', `${POD}---\na:\n\tb: 1`, { code: 'invalid-yaml', line: 11, column: 1, fix: 'indent with spaces' }],
    ['a line out of step', 'a:\n    b: 1\n  c: 2', { code: 'invalid-yaml', line: 3, column: 3 }],
    ['an open quote', 'a: 1\nb: "x\n', { message: 'this quote is never closed', line: 2, column: 4 }],
    ['a Helm template', 'a: {{ .Values.a }}', { message: '"{{" looks like an unrendered template' }],
    ['an unquoted glob', 'a: *-system', { fix: 'quote a pattern' }],
    ['a non-breaking space', 'a:\u00a01\nb: 2', { fix: 'replace the non-breaking space on line 1' }],
    ['a Markdown fence', '```yaml\na: 1', { fix: 'remove the Markdown fence' }],
    ['an alias of itself', 'a: &a [*a]', { code: 'invalid-yaml', column: 8 }],
    ['infinity', 'a: .inf', { message: 'JSON cannot hold .inf' }],
    ['a document without a kind', `${POD}---\n\napiVersion: v1`, { code: 'not-an-object', line: 11 }],
    ['Latin-1', Buffer.from(POD, 'latin1'), { code: 'invalid-encoding', line: 4 }],
    ['a NUL byte', 'abc: 1\nb: \0', { code: 'invalid-encoding', line: 2 }],
    ['an alias bomb', bomb.join('\n'), { code: 'alias-limit' }],
    ['deep brackets', '['.repeat(100_000), { code: 'input-too-deep', column: 257 }],
    ['deep lists', '- '.repeat(100_000), { code: 'input-too-deep' }],
    ['depth that aliases build', chain.join('\n'), { code: 'input-too-deep' }],
    ['more than 256 MiB', new Uint8Array(2 ** 28 + 1), { code: 'input-too-large' }],
  ])('names the place and cause for %s', (_, input, expected) => {
    expect(problemOf(input)).toMatchObject({ file: 'in.yaml', ...expected });
  });
});

describe('properties', () => {
  const pieces = [...'ab1 \n\n\t:-#"\'[]{},|>&*!?\\é', ': ', '- ', '\n  ', 'yes', '---', '...', '<<', '0644'];
  const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 16 });
  const json = fc.oneof(fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 }), text, fc.array(fc.dictionary(text, text)));
  // kubectl cuts a stream at `---#`, which YAML itself takes for text.
  const documents = fc.dictionary(
    text.filter((key) => !key.startsWith('---#')),
    json,
    { minKeys: 1, maxKeys: 4 },
  );
  const runs = { seed: 4, numRuns: 400 };

  it.each<[string, (value: unknown) => string]>([
    ['our printer', (value) => printYaml([value])],
    ['JSON', (value) => JSON.stringify(value, null, 2)],
    ['another YAML library', (value) => dump(value, { lineWidth: 12 })],
  ])('reads back what %s wrote', (_, print) => {
    fc.assert(
      fc.property(
        documents,
        (value) => void expect(canonicalJson(readValues(print(value), ''))).toBe(canonicalJson([value])),
      ),
      runs,
    );
  });

  it('ends any text in objects or an error inside it', () => {
    const check = (input: string) => expect(problemOf(input)?.line ?? 1).toBeLessThanOrEqual(input.split('\n').length);
    fc.assert(
      fc.property(text, (input) => void check(input)),
      { ...runs, numRuns: 2000 },
    );
  });
});
