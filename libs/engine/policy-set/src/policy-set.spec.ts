import { describe, expect, it } from 'vitest';
import {
  assign,
  config,
  constraint,
  DEPLOYMENTS,
  expansion,
  file,
  object,
  OUTSIDE_SYSTEM,
  pod,
  PODS,
  template,
} from '../../gatekeeper/src/objects.fixture.js';
import { findConflicts } from './analysis/conflicts.js';
import { findLoosenings } from './analysis/loosenings.js';
import { kindsUsedBy } from './analysis/used-kinds.js';
import { readPolicySet } from './files/read-policy-set.js';
import { render } from './render/render.js';

const SERVICES = { group: '', version: 'v1', kind: 'Service' };
const syncing = (...syncOnly: object[]) => config({ sync: { syncOnly } });
const suite = (one: object) => ({
  apiVersion: 'test.gatekeeper.sh/v1alpha1',
  kind: 'Suite',
  tests: [{ constraint: '../c.yaml', cases: [one] }],
});

describe('readPolicySet', () => {
  it('releases Gatekeeper objects, and says why all else stays behind', () => {
    const set = readPolicySet([
      file('t.yaml', template(), pod()),
      file('c.yaml', constraint()),
      file('copy.yml', constraint()),
      file('a/samples/c.yaml', constraint({}, 'sample')),
      { path: 'tests/broken.yaml', content: '[' },
      file('a/suite.yaml', suite({ object: './case.yaml', inventory: ['../stock.json'] })),
      file('a/case.yaml', constraint({}, 'case')),
      file('stock.json', syncing()),
      { path: 'kustomization.yaml', content: 'resources: [t.yaml]' },
      { path: 'README.md', content: '# a: b: c' },
      file('values.yaml', { replicas: 1 }),
    ]);
    expect(set.released.map(({ file, line, object }) => `${file}:${line} ${object.kind}`)).toEqual([
      'c.yaml:1 NeedsLabel',
      't.yaml:1 ConstraintTemplate',
    ]);
    expect(set.suites).toEqual(['a/suite.yaml']);
    expect(Object.fromEntries(set.withheld.map(({ file, reason }) => [file, reason]))).toEqual({
      'README.md': 'not a YAML or JSON file',
      'a/case.yaml': 'a fixture that a suite names',
      'a/samples/c.yaml': 'a fixture below "samples"',
      'a/suite.yaml': 'a test suite',
      'copy.yml': 'already defined at c.yaml:1',
      'kustomization.yaml': 'a Kustomization file',
      'stock.json': 'a fixture that a suite names',
      't.yaml': 'not a Gatekeeper object',
      'tests/broken.yaml': 'a fixture below "tests"',
      'values.yaml': 'not a Kubernetes object',
    });
  });

  it('prefers the source of a template to its published versions, and the latest among those', () => {
    const published = ['1.9.0', '1.10.0'].flatMap((version) => [
      file(`hub/${version}/artifacthub-pkg.yml`, { version }),
      file(`hub/${version}/template.yaml`, template({ rego: version })),
    ]);
    const filesOf = (files: typeof published) => readPolicySet(files).released.map(({ file }) => file);
    expect(filesOf(published)).toEqual(['hub/1.10.0/template.yaml']);
    expect(filesOf([...published, file('library/template.yaml', template())])).toEqual(['library/template.yaml']);
  });

  it('refuses two differing objects of one name', () => {
    const files = [file('a.yaml', constraint()), file('b.yaml', constraint({ enforcementAction: 'warn' }))];
    expect(() => readPolicySet(files)).toThrow(
      'b.yaml:1 NeedsLabel "team" is already defined, differently, at a.yaml:1',
    );
  });
});

describe('render', () => {
  it('gives an export the manifest of a clean file', () => {
    const annotations = { 'kubectl.kubernetes.io/last-applied-configuration': '{}' };
    const metadata = { name: 'team', namespace: 'a', uid: '1', resourceVersion: '2', managedFields: [], annotations };
    expect(render([{ ...constraint(), metadata, status: { totalViolations: 1 } }])).toEqual([constraint()]);
  });

  it('merges Configs and orders for applying, whatever the order given and however often', () => {
    const pods = { ...SERVICES, kind: 'Pod' };
    const objects = [
      constraint(),
      syncing(SERVICES),
      assign('a', undefined, 1, { applyTo: [{ ...PODS, location: 'spec.a' }] }),
      syncing(pods, SERVICES),
      template(),
      pod(),
    ];
    const manifests = render(objects);
    expect(manifests.map(({ kind }) => kind)).toEqual(['ConstraintTemplate', 'Config', 'Assign', 'NeedsLabel']);
    expect(manifests[1]).toEqual(syncing(pods, SERVICES));
    expect([render(objects.toReversed()), render(manifests)]).toEqual([manifests, manifests]);
  });
});

it('finds what clashes between the sets of one cluster', () => {
  expect(
    findConflicts([
      { name: 'base', manifests: [template(), constraint(), syncing(SERVICES), assign('a', 'spec.x.y', 1)] },
      {
        name: 'extra',
        manifests: [template(), constraint({ match: {} }), syncing(), assign('b', 'spec.x[k: *].y', 1)],
      },
    ]),
  ).toEqual([
    'NeedsLabel "team" differs between the policy sets "base" and "extra"',
    expect.stringMatching(/Assign "a" .* Assign "b" .*\(in "base" and "extra"\)$/),
  ]);
});

it('lists the kinds that policies match and replicate', () => {
  const manifests = [
    constraint({ match: { kinds: [{ kinds: ['Ingress'] }] } }),
    assign('a', 'spec.a', 1),
    expansion('e', DEPLOYMENTS, {}),
    syncing(SERVICES),
    template(),
  ];
  expect(kindsUsedBy(manifests)).toEqual({
    matched: [
      { group: '*', kind: 'Ingress' },
      { group: '', kind: 'Pod' },
      { group: 'apps', kind: 'Deployment' },
    ],
    replicated: [{ group: '', kind: 'Service' }],
  });
});

describe('findLoosenings', () => {
  const matching = (match: object) => constraint({ match });
  const tiers = (...values: string[]) =>
    matching({ labelSelector: { matchExpressions: [{ key: 'tier', operator: 'In', values }] } });
  const auditOnly = [{ action: 'deny', enforcementPoints: [{ name: 'audit.gatekeeper.sh' }] }];
  const messagesOf = (before: object[], after: object[]) =>
    findLoosenings(before as never, after as never).map(({ message }) => message);

  it.each([
    [constraint(), constraint({ enforcementAction: 'warn' }), 'enforcementAction goes from deny to warn'],
    [
      constraint(),
      constraint({ enforcementAction: 'scoped', scopedEnforcementActions: auditOnly }),
      'is no longer enforced at validation.gatekeeper.sh, gator.gatekeeper.sh, vap.k8s.io',
    ],
    [constraint(), template(), 'the constraint is removed'],
    [
      constraint(),
      matching({ excludedNamespaces: ['kube-*', 'gatekeeper-system'] }),
      'now excludes the namespaces kube-*',
    ],
    [constraint(), matching({ ...OUTSIDE_SYSTEM, namespaces: ['shop'] }), 'now matches only the namespaces shop'],
    [
      matching({ namespaces: ['team-*'] }),
      matching({ namespaces: ['team-a*'] }),
      'no longer matches the namespaces team-*',
    ],
    [
      matching({ kinds: [{ apiGroups: [''], kinds: ['Pod', 'Service'] }] }),
      matching({ kinds: [{ apiGroups: [''], kinds: ['Pod'] }] }),
      'no longer matches Service',
    ],
    [tiers('a', 'b'), tiers('a'), 'labelSelector now requires tier In (a)'],
    [matching({}), matching({ scope: 'Cluster' }), 'scope is now Cluster'],
    [
      assign('a', 'spec.a', 1, { applyTo: [PODS, DEPLOYMENTS] }),
      assign('a', 'spec.a', 1),
      'no longer applies to Deployment',
    ],
    [
      expansion('e', PODS, {}),
      expansion('e', PODS, {}, { enforcementAction: 'warn' }),
      "enforcementAction goes from the constraint's own to warn",
    ],
    [
      syncing(),
      config({ match: [{ excludedNamespaces: ['shop'], processes: ['webhook'] }] }),
      'webhook now skips the namespaces shop',
    ],
  ])('calls out case %#, and not its reverse', (before, after, message) => {
    expect([messagesOf([before], [after]), messagesOf([after], [before])]).toEqual([[message], []]);
  });

  it('takes neither a new shape nor a moved replication for a loss', () => {
    const shaped = assign('a', 'spec.a', 1, { applyTo: [PODS, { ...DEPLOYMENTS, location: 'spec.template.spec.a' }] });
    const syncSet = object('syncset.gatekeeper.sh/v1alpha1', 'SyncSet', 's', { gvks: [SERVICES] });
    expect(messagesOf([assign('a', 'spec.a', 1), syncing(SERVICES)], [shaped, syncSet])).toEqual([]);
    expect(messagesOf([syncSet], [])).toEqual(['no longer replicates v1 Service, which policies may read']);
  });
});
