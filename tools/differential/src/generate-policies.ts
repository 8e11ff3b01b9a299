// Seeded templates and constraints. Each is valid, or differs from a valid one in one or two places.
import type { KubeObject } from '@gatehouse/manifests';
import fc from 'fast-check';

const TARGET = 'admission.k8s.gatekeeper.sh';
const BODY = '{ input.review.object.data.colour == "red"; msg := "red" }';
const FINDING = '{"msg": msg}';
const PLAIN_REGO = `package p\nviolation[${FINDING}] ${BODY}`;

const RULES = [
  `violation[${FINDING}] ${BODY}`,
  `violation[${FINDING}] if ${BODY}`,
  `violation contains ${FINDING} if ${BODY}`,
  `violation contains ${FINDING} ${BODY}`,
  `violation[${FINDING}] := true if ${BODY}`,
  `violation[${FINDING}] = true ${BODY}`,
  `violation[r] if { r := {"msg": "red"} }`,
  `violation.red contains ${FINDING} if ${BODY}`,
  `violation[${FINDING}][msg] ${BODY}`,
  `violation := {${FINDING} | msg := "red"}`,
  'violation[{"msg": "red"}]',
  `violation if ${BODY}`,
  `violation(msg) ${BODY}`,
  `violations[${FINDING}] ${BODY}`,
  'deny := violation',
];
const DIALECTS = [
  { header: '' },
  { header: 'import future.keywords\n' },
  { header: '', version: 'v1' },
  { header: 'import rego.v1\n', version: 'v1' },
];

const SCHEMA = {
  type: 'object',
  properties: {
    max: { type: 'integer' },
    ratio: { type: 'number' },
    port: { 'x-kubernetes-int-or-string': true },
    colours: { type: 'array', items: { type: 'string' } },
    limits: { type: 'object', properties: { cpu: { type: 'string' } } },
  },
};

/** A dotted path in an object, and the value to put there. */
type Edit = [path: string, value: unknown];

const editsOf = (path: string, ...values: unknown[]): Edit[] => values.map((value) => [path, value]);

const TEMPLATE_EDITS: Edit[] = [
  ...editsOf('apiVersion', 'templates.gatekeeper.sh/v1beta1', 'templates.gatekeeper.sh/v1alpha1'),
  ...editsOf('metadata.name', 'another-name'),
  ...editsOf('metadata.labels', { team: 'a' }, { team: 'a b' }),
  ...editsOf('spec.unknown', 1),
  ...editsOf('spec.crd.spec.validation', undefined, { legacySchema: true }),
  ...editsOf('spec.crd.spec.validation.openAPIV3Schema.type', undefined, 'objects'),
  ...editsOf('spec.crd.spec.validation.openAPIV3Schema.properties.max', {}, 'integer', { type: 'array' }),
  ...editsOf('spec.targets.0.target', 'admission', undefined),
  ...editsOf('spec.targets.0.operations', ['CREATE'], ['*'], ['*', 'CREATE'], ['PATCH']),
  ...editsOf('spec.targets.0.libs', ['package lib.a\nb := 1'], ['package a\nb := 1'], ['package lib.a\nb := c'], 'a'),
  ...editsOf('spec.targets.0.rego', '', 'violation[{"msg": "a"}]', `${PLAIN_REGO}\nb := data.other`),
  ...editsOf('spec.targets.1', { target: TARGET, rego: PLAIN_REGO }),
];

const scoped = (action: string, name: string): object => ({
  enforcementAction: 'scoped',
  scopedEnforcementActions: [{ action, enforcementPoints: [{ name }] }],
});

const CONSTRAINT_EDITS: Edit[] = [
  ...editsOf('apiVersion', 'constraints.gatekeeper.sh/v1alpha1'),
  ...editsOf('metadata.name', 'Upper', 'under_score', 'dotted.name', 'a'.repeat(63), 'b'.repeat(64)),
  ...editsOf('metadata.labels', { team: 'a' }, { team: 'a b' }),
  ...editsOf('metadata.label', { team: 'a' }),
  ...editsOf('match', {}),
  ...editsOf('spec', scoped('deny', '*'), scoped('block', '*'), scoped('warn', 'audit'), {
    enforcementAction: 'scoped',
  }),
  ...editsOf('spec.enforcementAction', 'warn', 'Deny', 1),
  ...editsOf('spec.parameter', {}),
  ...editsOf('spec.parameters.colors', ['red']),
  ...editsOf('spec.parameters.colours', ['red'], 'red', [1]),
  ...editsOf('spec.parameters.limits', { cpu: '1' }, { cpus: '1' }),
  ...editsOf('spec.parameters.max', 1, 1.5, '1', 2 ** 53 - 1, 2 ** 53, -(2 ** 53), 2 ** 62),
  ...editsOf('spec.parameters.ratio', 0.5, 2 ** 62),
  ...editsOf('spec.parameters.port', 80, 'http', 2 ** 53),
  ...editsOf('spec.match.namespace', 'shop'),
  ...editsOf('spec.match.namespaces', ['shop*'], ['sh*op'], ['Shop'], 'shop'),
  ...editsOf('spec.match.kinds', [{ apiGroup: [''], kinds: ['Pod'] }], ['Pod']),
  ...editsOf('spec.match.name', 'web-*', 'a.b'),
  ...editsOf('spec.match.scope', 'Cluster', 'Namespace'),
  ...editsOf('spec.match.source', 'Generated', 'generated'),
  ...editsOf('spec.match.labelSelector', { matchLabels: { a: 'b' } }, { matchLabels: { a: 'b*' } }, { a: 'b' }),
  ...editsOf(
    'spec.match.namespaceSelector.matchExpressions',
    [{ key: 'a', operator: 'Exists' }],
    [{ key: 'a', operator: 'In' }],
  ),
];

function edited(object: KubeObject, edits: Edit[]): KubeObject {
  const copy = structuredClone(object);
  for (const [path, value] of edits) {
    const steps = path.split('.');
    const parent = steps.slice(0, -1).reduce((current: any, step) => (current[step] ??= {}), copy);
    parent[steps.at(-1)!] = structuredClone(value);
  }
  return JSON.parse(JSON.stringify(copy));
}

function template(kind: string, code: object = { rego: PLAIN_REGO }): KubeObject {
  const crd = { spec: { names: { kind }, validation: { openAPIV3Schema: SCHEMA } } };
  return {
    apiVersion: 'templates.gatekeeper.sh/v1',
    kind: 'ConstraintTemplate',
    metadata: { name: kind.toLowerCase() },
    spec: { crd, targets: [{ target: TARGET, ...code }] },
  };
}

export function constraintOf(kind: string, name: string): KubeObject {
  const match = { kinds: [{ apiGroups: [''], kinds: ['ConfigMap'] }] };
  return { apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind, metadata: { name }, spec: { match } };
}

/** Every edit alone, then `count` seeded pairs. A pair alters no name, so that each policy keeps one of its own. */
function editLists(edits: Edit[], seed: number, count: number): Edit[][] {
  const edit = fc.constantFrom(...edits.filter(([path]) => path !== 'metadata.name'));
  return [[], ...edits.map((one) => [one]), ...fc.sample(fc.tuple(edit, edit), { seed, numRuns: count })];
}

/** Groups whose last policy is the one in question: a template alone, or a sound template with a constraint. */
export function generatePolicies(seed: number, count: number): KubeObject[][] {
  const rules = RULES.flatMap((rule) =>
    DIALECTS.map(({ header, version }) => ({
      code: [{ engine: 'Rego', source: { rego: `package p\n${header}${rule}\n`, version } }],
    })),
  );
  const sound = template('Sound');
  // Gatekeeper cannot make a legacy schema with an int-or-string structural.
  const legacy = edited(template('Legacy'), [
    ['apiVersion', 'templates.gatekeeper.sh/v1beta1'],
    ['spec.crd.spec.validation.openAPIV3Schema.properties.port', undefined],
  ]);
  return [
    ...rules.map((code, index) => [template(`Rule${index}`, code)]),
    ...editLists(TEMPLATE_EDITS, seed, count >> 3).map((edits, index) => [edited(template(`Edited${index}`), edits)]),
    [sound],
    [legacy],
    ...editLists(CONSTRAINT_EDITS, seed, count).flatMap((edits, index) => [
      [sound, edited(constraintOf('Sound', `c${index}`), edits)],
      [legacy, edited(constraintOf('Legacy', `c${index}`), edits)],
    ]),
  ];
}
