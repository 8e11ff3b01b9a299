import type { Schema } from '@gatehouse/gatekeeper';

const text: Schema = { type: 'string' };
const flag: Schema = { type: 'boolean' };
const anything: Schema = { 'x-kubernetes-preserve-unknown-fields': true };
const listOf = (items: Schema): Schema => ({ type: 'array', items });
const oneOf = (...choices: string[]): Schema => ({ type: 'string', enum: choices });
const fields = (properties: Record<string, Schema>, required?: string[]): Schema => ({
  type: 'object',
  properties,
  required,
});
const texts = listOf(text);
const textMap: Schema = { type: 'object', additionalProperties: text };
const groupVersionKind = fields({ group: text, version: text, kind: text });

const selector = fields({
  matchLabels: textMap,
  matchExpressions: listOf(fields({ key: text, operator: text, values: texts }, ['key', 'operator'])),
});

const match = fields({
  kinds: listOf(fields({ apiGroups: texts, kinds: texts })),
  scope: text,
  namespaces: texts,
  excludedNamespaces: texts,
  labelSelector: selector,
  namespaceSelector: selector,
  name: text,
  source: oneOf('All', 'Generated', 'Original'),
});

const kinds = { groups: texts, versions: texts, kinds: texts };
const pathTests = listOf(fields({ subPath: text, condition: oneOf('MustExist', 'MustNotExist') }));

const assign = fields({
  value: anything,
  fromMetadata: fields({ field: text }),
  externalData: fields(
    {
      provider: text,
      dataSource: oneOf('ValueAtLocation', 'Username'),
      failurePolicy: oneOf('UseDefault', 'Ignore', 'Fail'),
      default: text,
    },
    ['provider'],
  ),
});

/** The `location` and `pathTests` of an `applyTo` entry are Gatehouse's extension, which rendering removes. */
function mutator(parameters: Record<string, Schema>): Schema {
  const entry = fields({ ...kinds, operations: listOf(oneOf('CREATE', 'UPDATE', '*')), location: text, pathTests });
  return fields({ applyTo: listOf(entry), match, location: text, parameters: fields({ ...parameters, pathTests }) });
}

const target = fields({
  target: text,
  rego: text,
  libs: texts,
  operations: listOf(oneOf('*', 'CREATE', 'UPDATE', 'DELETE', 'CONNECT')),
  code: {
    ...listOf(fields({ engine: text, source: anything }, ['engine', 'source'])),
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': ['engine'],
  },
});

const SPECS: Record<string, Schema> = {
  ConstraintTemplate: fields({
    crd: fields({
      spec: fields({
        names: fields({ kind: text, shortNames: texts }),
        validation: fields({ legacySchema: flag, openAPIV3Schema: { ...anything, type: 'object' } }),
      }),
    }),
    targets: listOf(target),
  }),
  Assign: mutator({ assign }),
  AssignImage: mutator({ assignDomain: text, assignPath: text, assignTag: text }),
  AssignMetadata: fields({ match, location: text, parameters: fields({ assign }) }),
  ModifySet: mutator({ operation: oneOf('merge', 'prune'), values: anything }),
  ExpansionTemplate: fields({
    applyTo: listOf(fields(kinds)),
    templateSource: text,
    generatedGVK: groupVersionKind,
    enforcementAction: text,
  }),
  SyncSet: fields({ gvks: listOf(groupVersionKind) }),
  Config: fields({
    match: listOf(fields({ excludedNamespaces: texts, processes: texts })),
    readiness: fields({ statsEnabled: flag }),
    sync: fields({ syncOnly: listOf(groupVersionKind) }),
    validation: fields({ traces: listOf(fields({ user: text, kind: groupVersionKind, dump: text })) }),
  }),
  Provider: fields({ url: text, timeout: { type: 'integer', minimum: 0 }, caBundle: text }),
};

const constraintSpec = fields({
  match,
  parameters: anything,
  enforcementAction: text,
  scopedEnforcementActions: listOf(fields({ action: text, enforcementPoints: listOf(fields({ name: text })) })),
});

const SERVER_METADATA_FIELDS =
  'generateName uid resourceVersion generation selfLink creationTimestamp deletionTimestamp deletionGracePeriodSeconds managedFields ownerReferences finalizers';

const metadata = fields({
  name: text,
  namespace: text,
  labels: textMap,
  annotations: textMap,
  ...Object.fromEntries(SERVER_METADATA_FIELDS.split(' ').map((field) => [field, anything])),
});

/** The schema of one of Gatekeeper's fixed kinds or, for undefined, of any constraint without its parameters. */
export function schemaOfKind(kind: string | undefined): Schema {
  return fields({
    apiVersion: text,
    kind: text,
    metadata,
    spec: SPECS[kind ?? ''] ?? constraintSpec,
    status: anything,
  });
}

export const REGO_SOURCE = fields({ rego: text, libs: texts, version: text }, ['rego']);

const suiteCase = fields({
  name: anything,
  skip: flag,
  object: text,
  inventory: texts,
  assertions: listOf(fields({ violations: anything, message: anything })),
});

export const SUITE = fields({
  apiVersion: text,
  kind: text,
  metadata: anything,
  skip: flag,
  tests: listOf(
    fields({
      name: anything,
      skip: flag,
      invalid: flag,
      template: text,
      constraint: text,
      expansion: text,
      cases: listOf(suiteCase),
    }),
  ),
});
