import { expect, it } from 'vitest';
import { compileMutators } from '../mutation/mutators.js';
import { assign, DEPLOYMENTS, expansion, object, PODS } from '../objects.fixture.js';
import { compileExpansions } from './expander.js';

const toPods = expansion('pods', DEPLOYMENTS, { version: 'v1', kind: 'Pod' }, { enforcementAction: 'warn' });
const deployment = (template: unknown) => object('apps/v1', 'Deployment', 'web', { template }, { namespace: 'shop' });
const compile = (...manifests: (typeof toPods)[]) => compileExpansions(manifests, compileMutators(manifests));

it('mutates what it generates, but only with mutators of both operations', () => {
  const onCreate = assign('create', 'spec.b', true, { applyTo: [{ ...PODS, operations: ['CREATE'] }] });
  const ownerReferences = [{ apiVersion: 'apps/v1', kind: 'Deployment', name: 'web', uid: '' }];
  expect(compile(toPods, assign('both', 'spec.a', true), onCreate).expand(deployment({}))).toEqual([
    {
      object: object('v1', 'Pod', 'web-pod', { a: true }, { namespace: 'shop', ownerReferences }),
      template: 'pods',
      enforcementAction: 'warn',
      unknowns: [],
    },
  ]);
});

it('refuses a source that is no object', () => {
  expect(() => compile(toPods).expand(deployment(null))).toThrow('"spec.template" of resource web is not an object');
});

it('switches off the templates on a cycle', () => {
  const expander = compile(toPods, expansion('back', PODS, { group: 'apps', version: 'v1', kind: 'Deployment' }));
  expect(expander.errors.map(({ name }) => name)).toEqual(['back', 'pods']);
  expect(expander.expand(deployment({}))).toEqual([]);
});
