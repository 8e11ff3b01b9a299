import type { KubeObject } from '@gatehouse/manifests';
import {
  assign,
  config,
  constraint,
  DEPLOYMENTS,
  expansion,
  mutator,
  object,
  OUTSIDE_SYSTEM,
  PODS,
  REGO,
  TARGET,
  template,
} from '../../../gatekeeper/src/objects.fixture.js';

const POD = { version: 'v1', kind: 'Pod' };
const matching = (match: object) => constraint({ match: { ...OUTSIDE_SYSTEM, ...match } });
const scoped = (...scopedEnforcementActions: object[]) =>
  constraint({ enforcementAction: 'scoped', scopedEnforcementActions });
const tested = (...tests: [string, string?][]) =>
  assign(
    'a',
    'spec.dnsConfig.options',
    [],
    {},
    tests.map(([subPath, condition]) => ({ subPath, condition })),
  );
const withMetadata = (metadata: object) => ({ ...constraint(), metadata: { name: 'team', ...metadata } });
const label = (location: string, source: object) => mutator('AssignMetadata', 'a', location, { assign: source });
const provider = (spec: object) => object('externaldata.gatekeeper.sh/v1beta1', 'Provider', 'tags', spec);
const other = (target: object, kind = 'Other') => template(target, kind);

/** What a cluster refuses or ignores: the behaviour, an object that stands beside `template()`, and the code of its error. */
export const REFUSED: [string, KubeObject, string][] = [
  ['a misspelt match field', matching({ namespace: ['shop'] }), 'unknown-field'],
  ['a misspelt parameter', constraint({ parameters: { lable: 'team' } }), 'unknown-field'],
  ['a field beside spec', { ...constraint(), match: {} }, 'unknown-field'],
  ['a misspelt metadata field', withMetadata({ label: {} }), 'unknown-field'],
  ['a constraint of version v1', { ...constraint(), apiVersion: 'constraints.gatekeeper.sh/v1' }, 'unknown-version'],
  ['a constraint without its template', { ...constraint(), kind: 'NeedsLabels' }, 'missing-template'],
  ['a name in upper case', constraint({}, 'Team'), 'invalid-name'],
  ['a name of 64 characters', constraint({}, 'a'.repeat(64)), 'invalid-name'],
  ['no name', { ...constraint(), metadata: {} }, 'invalid-name'],
  ['a label that is a number', withMetadata({ labels: { version: 1 } }), 'wrong-type'],
  ['a label with a space', withMetadata({ labels: { team: 'a b' } }), 'invalid-label'],
  ['an annotation with two slashes in its key', withMetadata({ annotations: { 'a/b/c': '' } }), 'invalid-label'],
  ['namespaces that are no list', matching({ namespaces: 'shop' }), 'wrong-type'],
  ['a name pattern with a dot', matching({ name: 'a.b' }), 'invalid-pattern'],
  ['an unknown source', matching({ source: 'original' }), 'invalid-value'],
  [
    'an unknown operator',
    matching({ labelSelector: { matchExpressions: [{ key: 'a', operator: 'Equals' }] } }),
    'invalid-selector',
  ],
  [
    'Exists with values',
    matching({ namespaceSelector: { matchExpressions: [{ key: 'a', operator: 'Exists', values: ['b'] }] } }),
    'invalid-selector',
  ],
  ['a glob in a selector', matching({ labelSelector: { matchLabels: { app: 'web*' } } }), 'invalid-selector'],
  ['an unknown enforcement point', scoped({ action: 'deny', enforcementPoints: [{ name: 'audit' }] }), 'invalid-value'],
  ['a scoped action without points', scoped({ action: 'deny' }), 'missing-field'],
  ['another target', other({ target: 'admission' }), 'invalid-template'],
  ['a kind with an underscore', { ...other({}, 'A_b'), metadata: { name: 'ab' } }, 'invalid-template'],
  ['a kind of 60 characters', other({}, 'A'.repeat(60)), 'invalid-template'],
  ['all operations beside one', other({ operations: ['*', 'CREATE'] }), 'invalid-template'],
  [
    'one engine twice',
    other({ rego: '', code: [0, 1].map(() => ({ engine: 'Rego', source: { rego: REGO } })) }),
    'invalid-value',
  ],
  [
    'two targets',
    {
      ...other({}),
      spec: {
        crd: { spec: { names: { kind: 'Other' } } },
        targets: [0, 1].map(() => ({ target: TARGET, rego: REGO })),
      },
    },
    'invalid-template',
  ],
  ['a null value', assign('a', 'spec.x', null), 'invalid-assign'],
  ['an element with an integer key', assign('a', 'spec.ports[port: 80]', { port: 80 }), 'invalid-location'],
  [
    'MustExist listed after MustNotExist',
    tested(['spec.dnsConfig.options', 'MustNotExist'], ['spec.dnsConfig', 'MustExist']),
    'invalid-path-test',
  ],
  [
    'one path that must and must not exist',
    tested(['spec', 'MustExist'], ['spec', 'MustNotExist']),
    'invalid-path-test',
  ],
  [
    'applyTo without groups',
    assign('a', 'spec.x', 1, { applyTo: [{ versions: ['v1'], kinds: ['Pod'] }] }),
    'invalid-apply-to',
  ],
  [
    'an operation twice',
    assign('a', 'spec.x', 1, { applyTo: [{ ...PODS, operations: ['*', 'CREATE'] }] }),
    'invalid-apply-to',
  ],
  ['mutation on DELETE', assign('a', 'spec.x', 1, { applyTo: [{ ...PODS, operations: ['DELETE'] }] }), 'invalid-value'],
  [
    'applyTo on AssignMetadata',
    mutator('AssignMetadata', 'a', 'metadata.labels.a', { assign: { value: 'b' } }, { applyTo: [PODS] }),
    'unknown-field',
  ],
  [
    'a label from the value at its location',
    label('metadata.labels.a', { externalData: { provider: 'tags' } }),
    'invalid-assign',
  ],
  [
    'AssignImage of version v1',
    { ...mutator('AssignImage', 'a', 'spec.image', { assignTag: ':1' }), apiVersion: 'mutations.gatekeeper.sh/v1' },
    'unknown-version',
  ],
  [
    'a registry with a path',
    mutator('AssignImage', 'a', 'spec.image', { assignDomain: 'example.com/a' }),
    'invalid-image',
  ],
  ['fromList that is no list', mutator('ModifySet', 'a', 'spec.x', { values: { fromList: 'a' } }), 'wrong-type'],
  ['an expansion into its own kind', expansion('e', PODS, POD), 'invalid-expansion'],
  ['an expansion without a source', expansion('e', DEPLOYMENTS, POD, { templateSource: '' }), 'invalid-expansion'],
  ['a Config of another name', config({}, 'settings'), 'invalid-name'],
  [
    'a glob inside an excluded namespace',
    config({ match: [{ excludedNamespaces: ['a*b'], processes: ['*'] }] }),
    'invalid-pattern',
  ],
  ['a provider without a certificate', provider({ url: 'https://tags.example' }), 'invalid-provider'],
  ['a misspelt kind', { ...assign('a', 'spec.x', 1), kind: 'Asign' }, 'unknown-kind'],
  ['a misspelt group', { ...constraint(), apiVersion: 'constraint.gatekeeper.sh/v1beta1' }, 'unknown-kind'],
];

/** What a cluster accepts, with the codes of the warnings that it deserves. */
export const ACCEPTED: [string, KubeObject, string[]][] = [
  ['a plain constraint', constraint(), []],
  ['a namespace on a constraint', withMetadata({ namespace: 'shop', creationTimestamp: null }), []],
  ['empty fields', constraint({ enforcementAction: 'warn', match: null, parameters: null }), []],
  [
    'MustExist listed before MustNotExist',
    tested(['spec.dnsConfig', 'MustExist'], ['spec.dnsConfig.options', 'MustNotExist']),
    [],
  ],
  [
    'MustExist listed before MustNotExist of its parent',
    tested(['spec.dnsConfig.options', 'MustExist'], ['spec.dnsConfig', 'MustNotExist']),
    ['invalid-path-test'],
  ],
  ['a set at the key of an element', mutator('ModifySet', 'a', 'spec.a[k: *].k', { values: { fromList: [1] } }), []],
  [
    'a denial in kube-system',
    constraint({ match: { excludedNamespaces: ['gatekeeper-*'] } }),
    ['reaches-system-namespace'],
  ],
  ['a mutation in kube-system', assign('a', 'spec.x', 1, { match: {} }), ['reaches-system-namespace']],
  ['a denial of cluster-scoped kinds', constraint({ match: { kinds: [{ apiGroups: [''], kinds: ['Node'] }] } }), []],
  ['a denial in chosen namespaces', constraint({ match: { namespaceSelector: { matchLabels: { env: 'prod' } } } }), []],
  ['a misspelt scope', matching({ scope: 'Namespace' }), ['ignored-value']],
  [
    'a kind under the wrong group',
    matching({ kinds: [{ apiGroups: [''], kinds: ['Deployment'] }] }),
    ['never-applies'],
  ],
  ['a resource in place of a kind', matching({ kinds: [{ apiGroups: [''], kinds: ['pods'] }] }), ['never-applies']],
  ['scoped actions under deny', constraint({ scopedEnforcementActions: [{ action: 'warn' }] }), ['ignored-value']],
  ['an empty list of scoped actions', scoped(), ['missing-field']],
  ['a glob in applyTo', assign('a', 'spec.x', 1, { applyTo: [{ ...PODS, kinds: ['*'] }] }), ['never-applies']],
  ['a label value that no object may have', label('metadata.labels.a', { value: 'a b' }), ['invalid-label']],
  [
    'a provider that is elsewhere',
    label('metadata.labels.a', { externalData: { provider: 'tags', dataSource: 'Username' } }),
    ['missing-provider'],
  ],
  [
    'an expansion entry without groups',
    expansion('e', { versions: ['v1'], kinds: ['Deployment'] }, POD),
    ['invalid-apply-to'],
  ],
  [
    'a misspelt process',
    config({ match: [{ excludedNamespaces: ['a'], processes: ['mutation'] }] }),
    ['ignored-value'],
  ],
  [
    'inventory that nothing replicates',
    other({ rego: 'package a\nviolation[{"msg": "x"}] { data.inventory.cluster[_] }' }),
    ['not-replicated'],
  ],
  ['Rego given twice', other({ code: [{ engine: 'Rego', source: { rego: REGO } }] }), ['ignored-value']],
];
