import { expect, it } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { saying } from '../../../../rego/src/rules.fixture.js';
import { namespace, pod, policy } from '../policies.fixture.js';
import { testFiles } from './test-files.js';

const file = (text: string) => ({ path: 'in.yaml', bytes: Buffer.from(text) });
const messagesOf = (found) => found.flatMap(({ outcome }) => outcome.results.map(({ message }) => message));
const padded = (count: number, size: number) =>
  Array.from({ length: count }, (_, index) => pod(`pod-${index}`, { index, padding: 'x'.repeat(size) }));
const everySeventh = policy(
  'Seventh',
  'violation[{"msg": input.review.name}] { input.review.object.spec.index % 7 == 0 }',
);

it('finds the same, in input order, with one thread and with two', async () => {
  const pods = padded(1400, 4500);
  const input = file(printYaml([...pods.slice(0, 700), ...everySeventh, ...pods.slice(700)]));
  const expected = pods.filter((_, index) => index % 7 === 0).map(({ metadata }) => metadata.name);
  expect(messagesOf(await testFiles([input], { threads: 1 }))).toEqual(expected);
  expect(messagesOf(await testFiles([input], { threads: 2 }))).toEqual(expected);
});

it('shows every thread the whole inventory', async () => {
  const counting = policy('Count', saying('count(data.inventory.namespace.shop.v1.Pod)'));
  const found = await testFiles([file(printYaml([...counting, ...padded(400, 1000)]))], { threads: 2 });
  expect(messagesOf(found)).toEqual(Array(400).fill('400'));
});

it('finds a Namespace and a constraint however they are spelt', async () => {
  const [template, constraint] = policy('Labels', saying('input.review.namespaceObject.metadata.labels'));
  const hidden = (object) =>
    JSON.stringify(object).replace('Namespace', 'N\\u0061mespace').replace('keeper', 'k\\u0065eper');
  const documents = [
    JSON.stringify(template),
    JSON.stringify(pod('a')),
    hidden(constraint),
    hidden(namespace('shop', { a: 'b' })),
  ];
  expect(messagesOf(await testFiles([file(documents.join('\r\n---\r\n'))]))).toEqual(['{"a": "b"}']);
});

it('gives the namespace to objects that name none', async () => {
  const input = file(printYaml([...policy('Where', saying('input.review.namespace')), pod('a', {}, ''), pod('b')]));
  expect(messagesOf(await testFiles([input], { namespace: 'given' }))).toEqual(['given', 'shop']);
});

it('counts the line of an error from the start of its file', async () => {
  const text = printYaml([...everySeventh, ...padded(200, 1000)]);
  await expect(testFiles([file(`${text}---\na: [\n`)])).rejects.toMatchObject({
    problems: [{ file: 'in.yaml', line: text.split('\n').length + 1 }],
  });
});

it('refuses a constraint without its template, and input without objects', async () => {
  await expect(testFiles([file(printYaml([everySeventh[1], pod('a')]))])).rejects.toThrow('missing ConstraintTemplate');
  await expect(testFiles([file('# nothing\n')])).rejects.toThrow('no input data identified');
});
