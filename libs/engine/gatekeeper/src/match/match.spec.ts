import { describe, expect, it } from 'vitest';
import { config, object, pod } from '../objects.fixture.js';
import { compileExclusions } from './exclusions.js';
import { compileMatch } from './match.js';
import { clusterScopedKindsOf, isClusterScoped } from './scope.js';
import { matchesSelector } from './selector.js';

const namespace = object('v1', 'Namespace', 'shop', undefined, { labels: { env: 'prod' } });
const web = { object: pod({}, { labels: { app: 'web' } }), namespace };
const node = { object: object('v1', 'Node', 'n1') };
const unnamed = { object: pod({}, { name: undefined, generateName: 'web-' }) };

describe('compileMatch', () => {
  it.each<[object, { object: typeof namespace }, string | undefined]>([
    [{ kinds: [{ apiGroups: ['apps'], kinds: ['Pod'] }] }, web, 'kinds'],
    [{ kinds: [{ kinds: ['Pod'] }], namespaces: ['*ho*'], name: 'w*' }, web, undefined],
    [{ scope: 'Namespaced' }, { object: namespace }, 'scope'],
    [{ namespaces: ['other'] }, { object: namespace }, 'namespaces'],
    [
      { namespaces: ['other'], excludedNamespaces: ['*'], namespaceSelector: { matchLabels: { a: 'b' } } },
      node,
      undefined,
    ],
    [{ excludedNamespaces: ['sh*'] }, web, 'excludedNamespaces'],
    [
      { labelSelector: { matchExpressions: [{ key: 'app', operator: 'NotIn', values: ['web'] }] } },
      web,
      'labelSelector',
    ],
    [{ namespaceSelector: { matchLabels: { env: 'dev' } } }, web, 'namespaceSelector'],
    [{ name: 'web*' }, unnamed, undefined],
    [{ name: '*-' }, unnamed, 'name'],
    [{ source: 'Generated' }, web, 'source'],
  ])('names the criterion of %j that fails', (match, target, criterion) => {
    expect(compileMatch(match).failedCriterion({ ...target, source: 'Original' })).toBe(criterion);
  });

  it('fails on an unknown Namespace only if the earlier criteria hold', () => {
    const target = { object: pod(), source: 'Original' as const };
    expect(() => compileMatch({ namespaceSelector: {} }).matches(target)).toThrow('missing Namespace');
    expect(compileMatch({ namespaceSelector: {}, namespaces: ['other'] }).matches(target)).toBe(false);
  });
});

it('takes no inherited property for a label', () => {
  expect(matchesSelector({ matchExpressions: [{ key: 'constructor', operator: 'Exists' }] }, {})).toBe(false);
});

it('excludes namespaces for the named process only', () => {
  const manifests = [config({ match: [{ excludedNamespaces: ['sh*'], processes: ['audit'] }] })];
  expect([pod(), namespace, node.object].map(compileExclusions(manifests, 'audit'))).toEqual([true, true, false]);
  expect(compileExclusions(manifests, 'webhook')(pod())).toBe(false);
});

it('takes the scope of a custom kind from its definition', () => {
  const spec = { group: 'example.com', scope: 'Cluster', names: { kind: 'Zone' } };
  const others = clusterScopedKindsOf([object('apiextensions.k8s.io/v1', 'CustomResourceDefinition', 'zones', spec)]);
  expect([isClusterScoped('example.com', 'Zone', others), isClusterScoped('example.com', 'Zone')]).toEqual([
    true,
    false,
  ]);
});
