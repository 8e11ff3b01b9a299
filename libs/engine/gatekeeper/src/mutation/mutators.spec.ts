import fc from 'fast-check';
import jsonPatch from 'fast-json-patch';
import { describe, expect, it } from 'vitest';
import { assign, DEPLOYMENTS, mutator, object, pod, PODS } from '../objects.fixture.js';
import { compileMutators } from './mutators.js';

const PULL = 'spec.containers[name: *].imagePullPolicy';
const TEMPLATE_PULL = 'spec.template.spec.containers[name: *].imagePullPolicy';
const unless = (subPath: string) => [{ subPath, condition: 'MustNotExist' }];
const label = (name: string, key: string, spec = {}) =>
  mutator('AssignMetadata', name, `metadata.labels."${key}"`, { assign: { value: 'x' } }, spec);

describe('a mutation', () => {
  it('tells what each mutator changed, or why it did not apply', () => {
    const { patch, trace } = compileMutators([
      label('set', 'example.com/a'),
      label('kept', 'team'),
      assign('pull', PULL, 'Always'),
      assign('same', 'spec.containers[name: app].image', 'shop/app:1'),
      assign('empty', 'spec.volumes[name: *].x', 1),
      assign('tested', 'spec.containers[name: *].image', 'x', {}, unless('spec.containers')),
      assign('apps', PULL, 'Never', { applyTo: [DEPLOYMENTS] }),
      assign('update', PULL, 'Never', { applyTo: [{ ...PODS, operations: ['UPDATE'] }] }),
      assign('elsewhere', PULL, 'Never', { match: { namespaces: ['other'] } }),
    ]).mutate(pod(undefined, { labels: { team: 'a' } }));
    expect(trace.map(({ mutator, paths, reason }) => [mutator.name, reason ?? paths])).toEqual([
      ['apps', 'applyTo does not name v1 Pod'],
      ['elsewhere', 'match.namespaces rules it out'],
      ['empty', 'spec.volumes has no elements, and a glob creates none'],
      ['pull', ['/spec/containers/0/imagePullPolicy']],
      ['same', 'the value is already as it would set it'],
      ['tested', 'a path test says that spec.containers must not exist'],
      ['update', 'applyTo does not cover CREATE'],
      ['kept', 'the key is already set, and AssignMetadata never overwrites'],
      ['set', ['/metadata/labels/example.com~1a']],
    ]);
    expect(patch).toEqual([
      { op: 'add', path: '/metadata/labels/example.com~1a', value: 'x' },
      { op: 'add', path: '/spec/containers/0/imagePullPolicy', value: 'Always' },
    ]);
  });

  it('fails when the mutators never settle', () => {
    // Each turns one kind into the next, in an order that takes a Pod to a Job in one pass and back in the next.
    const turn = (name: string, from: string, to: string) =>
      assign(name, 'kind', to, { applyTo: [{ ...PODS, kinds: [from] }] });
    const mutation = compileMutators([
      turn('a', 'Job', 'Step'),
      turn('b', 'Pod', 'Job'),
      turn('c', 'Step', 'Pod'),
    ]).mutate(pod());
    expect(mutation).toMatchObject({ patch: [], error: expect.stringContaining('not converging after 4 passes') });
  });

  it('does not match a number that an Assign wrote, as Gatekeeper does not', () => {
    const mutators = compileMutators([
      assign('a', 'spec.ports', [{ port: 80 }], {}, unless('spec.ports')),
      assign('b', 'spec.ports[port: 80].name', 'http'),
    ]);
    expect(mutators.mutate(pod({})).object.spec).toEqual({ ports: [{ port: 80 }, { port: 80, name: 'http' }] });
  });

  it('switches off mutators that disagree, unless their operations differ', () => {
    const on = (operation: string) => ({ applyTo: [{ ...PODS, operations: [operation] }] });
    const pair = (operation: string) =>
      compileMutators([assign('a', 'spec.x.y', 1, on('CREATE')), assign('b', 'spec.x[k: v].y', 1, on(operation))]);
    expect(pair('CREATE').mutate(pod({})).patch).toEqual([]);
    expect(pair('CREATE').conflicts).toEqual([
      'conflicting schemas switch off two mutators: Assign "a" takes spec.x of Pod for an object and Assign "b" for a list keyed by "k"',
    ]);
    expect(pair('UPDATE').mutate(pod({})).object.spec).toEqual({ x: { y: 1 } });
  });

  it('is unknown without the Namespace that a selector needs', () => {
    const mutation = compileMutators([label('a', 'a', { match: { namespaceSelector: {} } })]).mutate(pod());
    expect(mutation).toMatchObject({
      error: expect.stringContaining('missing Namespace'),
      unknowns: [{ cause: 'missing-namespace' }],
    });
  });

  it('takes external data from the caller, and is unknown without it', () => {
    const parameters = {
      assign: { externalData: { provider: 'digests', failurePolicy: 'UseDefault', default: 'none' } },
    };
    const { mutate } = compileMutators([mutator('Assign', 'pin', 'spec.containers[name: *].image', parameters)]);
    const valueFor = (answer: unknown) =>
      mutate(pod(), { externalData: { digests: { 'shop/app:1': answer } } }).patch[0]?.value;
    expect([valueFor('shop/app@sha256:0'), valueFor(7)]).toEqual(['shop/app@sha256:0', 'none']);
    expect(mutate(pod())).toMatchObject({ patch: [], unknowns: [{ cause: 'external-data' }] });
  });

  it('writes __proto__ as a field', () => {
    const { object } = compileMutators([assign('a', 'spec.__proto__.polluted', true)]).mutate(pod({}));
    expect(JSON.stringify(object.spec)).toBe('{"__proto__":{"polluted":true}}');
  });
});

describe('one mutator with several shapes', () => {
  const forPods = { ...PODS, location: PULL, pathTests: unless(PULL) };
  const forDeployments = { ...DEPLOYMENTS, location: TEMPLATE_PULL };
  const shaped = (...applyTo: object[]) => assign('pull', undefined, 'Always', { applyTo });

  it('leads the trace back to its origin', () => {
    const deployment = object('apps/v1', 'Deployment', 'web', { template: { spec: pod().spec } });
    const { trace } = compileMutators([shaped(forPods, forDeployments)]).mutate(deployment);
    expect(trace.filter(({ applied }) => applied)).toMatchObject([
      { mutator: { origin: 'pull' }, paths: ['/spec/template/spec/containers/0/imagePullPolicy'] },
    ]);
  });

  it('refuses two locations for one kind', () => {
    expect(compileMutators([shaped(forPods, { ...PODS, location: 'spec.x' })]).errors[0]?.message).toContain(
      'Pod has two locations',
    );
  });
});

it('changes nothing on a second run, leaves its input alone, and gives a patch from input to output', () => {
  const location = fc.constantFrom(
    'spec.a',
    'spec.o.a',
    'spec.o."x/~"',
    'spec.l[k: *].a',
    'spec.l[k: p].a',
    'spec.l[k: q].o.a',
    'spec.s',
    'spec.l[k: *].s',
  );
  const scalar = fc.constantFrom<unknown>('a', 'b:1', true, 1.5);
  const list = fc.array(scalar, { maxLength: 4 });
  const kinds = fc.oneof(
    fc.tuple(
      fc.constant('Assign'),
      fc.oneof(scalar, list, fc.record({ a: scalar })).map((value) => ({ assign: { value } })),
    ),
    fc.tuple(
      fc.constant('ModifySet'),
      fc.record({ operation: fc.constantFrom('merge', 'prune'), values: fc.record({ fromList: list }) }),
    ),
    fc.tuple(fc.constant('AssignImage'), fc.constantFrom<object>({ assignTag: ':2' }, { assignDomain: 'r.example' })),
  );
  const tests = fc.subarray(['MustExist', 'MustNotExist'], { maxLength: 1 });
  const fields = { a: fc.constant('app:1'), o: fc.record({ a: scalar }), s: list };
  const element = fc.record({ ...fields, k: fc.constantFrom('p', 'q', 'r') }, { requiredKeys: ['k'] });
  const spec = fc.record({ ...fields, l: fc.array(element, { maxLength: 3 }) }, { requiredKeys: [] });
  let changed = 0;
  fc.assert(
    fc.property(fc.array(fc.tuple(kinds, location, tests), { minLength: 1, maxLength: 4 }), spec, (parts, given) => {
      const { mutate, errors } = compileMutators(
        parts.map(([[kind, parameters], subPath, conditions], index) =>
          mutator(kind, `m${index}`, subPath, {
            ...parameters,
            pathTests: conditions.map((condition) => ({ subPath, condition })),
          }),
        ),
      );
      const text = JSON.stringify(pod(given));
      const input = JSON.parse(text);
      const { object, patch, error } = mutate(input);
      expect([errors, JSON.stringify(input)]).toEqual([[], text]);
      expect(
        jsonPatch.applyPatch(JSON.parse(text), structuredClone(patch) as jsonPatch.Operation[], true).newDocument,
      ).toEqual(object);
      expect(mutate(object)).toMatchObject({ patch: [], ...(error && { error }) });
      if (patch.length > 0) changed++;
    }),
    { seed: 2, numRuns: 1000 },
  );
  expect(changed).toBeGreaterThan(400);
});
