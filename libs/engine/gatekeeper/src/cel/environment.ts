// The names that a template's expressions can use: their types, and their values for one review.
import { isRecord } from '@gatehouse/base';
import { DYN, type Globals, parseType, type Type, type Value } from '@gatehouse/cel';
import { type Fields, valueAt } from '@gatehouse/manifests';

export interface CelReview {
  object?: unknown;
  oldObject?: unknown;
  namespaceObject?: unknown;
  /** An AdmissionRequest. In audit it has only a kind, a name and a namespace. */
  request: Record<string, unknown>;
}

/** A key of `fields` names one or more fields of the same type. */
function struct(name: string, fields: Record<string, string | Type>): Type {
  const entries = Object.entries(fields).flatMap(([names, type]) =>
    names.split(' ').map((field) => [field, typeof type === 'string' ? parseType(type) : type] as const),
  );
  return { name: `kubernetes.${name}`, params: [], fields: new Map(entries) };
}

const REQUEST = struct('AdmissionRequest', {
  'kind requestKind': struct('GroupVersionKind', { 'group version kind': 'string' }),
  'resource requestResource': struct('GroupVersionResource', { 'group version resource': 'string' }),
  'subResource requestSubResource name namespace operation': 'string',
  userInfo: struct('UserInfo', {
    'username uid': 'string',
    groups: 'list<string>',
    extra: 'map<string, list<string>>',
  }),
  dryRun: 'bool',
  options: 'dyn',
});

const CONDITION = struct('NamespaceCondition', {
  'status type message reason': 'string',
  lastTransitionTime: 'timestamp',
});
const METADATA = struct('NamespaceMetadata', {
  'name generateName namespace UID resourceVersion': 'string',
  'labels annotations': 'map<string, string>',
  'creationTimestamp deletionTimestamp': 'timestamp',
  'deletionGracePeriodSeconds generation': 'int',
  finalizers: 'list<string>',
});
const NAMESPACE = struct('Namespace', {
  metadata: METADATA,
  spec: struct('NamespaceSpec', { finalizers: 'list<string>' }),
  status: struct('NamespaceStatus', { conditions: { name: 'list', params: [CONDITION] }, phase: 'string' }),
});

export const GLOBAL_TYPES: ReadonlyMap<string, Type> = new Map([
  ['object', DYN],
  ['oldObject', DYN],
  ['namespaceObject', NAMESPACE],
  ['request', REQUEST],
]);

/** The named fields of a value, without those that Go's `omitempty` leaves out. */
function nonEmpty(value: unknown, fields: Iterable<string>): Fields {
  const isEmpty = (field: unknown): boolean => !field || (typeof field === 'object' && !Object.keys(field).length);
  const kept: Fields = {};
  for (const name of fields) {
    const field = valueAt(value, name);
    if (!isEmpty(field)) kept[name] = field;
  }
  return kept;
}

/** Caches `convertRequest`, since all constraints of a review read the same request. */
const requests = new WeakMap<Fields, Fields>();

function requestOf(request: Fields): Fields {
  const known = requests.get(request) ?? convertRequest(request);
  requests.set(request, known);
  return known;
}

function convertRequest(request: Fields): Fields {
  const kind = { group: '', version: '', kind: '', ...nonEmpty(request.kind, ['group', 'version', 'kind']) };
  const resource = {
    group: '',
    version: '',
    resource: '',
    ...nonEmpty(request.resource, ['group', 'version', 'resource']),
  };
  return {
    uid: '',
    kind,
    requestKind: kind,
    resource,
    requestResource: resource,
    ...nonEmpty(request, ['name', 'namespace', 'subResource']),
    ...(request.subResource ? { requestSubResource: request.subResource } : {}),
    operation: request.operation ?? '',
    userInfo: nonEmpty(request.userInfo, ['username', 'uid', 'groups', 'extra']),
    object: null,
    oldObject: null,
    dryRun: request.dryRun === true,
    options: request.options ?? null,
  };
}

function namespaceOf(namespace: unknown): Fields | null {
  if (!isRecord(namespace)) return null;
  return {
    metadata: nonEmpty(namespace.metadata, [...(METADATA.fields?.keys() ?? []), 'uid']),
    spec: nonEmpty(namespace.spec, ['finalizers']),
    status: nonEmpty(namespace.status, ['conditions', 'phase']),
  };
}

/** Makes `request` and `namespaceObject` only if an expression asks for them. */
export class ReviewGlobals implements Globals {
  private namespace?: Fields | null;

  constructor(
    private readonly review: CelReview,
    private readonly parameters: unknown,
    private readonly constraint: unknown,
  ) {}

  get(name: string): Value {
    return (this.find(name) ?? null) as Value;
  }

  private find(name: string): unknown {
    const { review } = this;
    const isDelete = review.request.operation === 'DELETE';
    switch (name) {
      case 'variables.anyObject':
        return isDelete ? review.oldObject : review.object;
      case 'variables.params':
        return this.parameters;
      case 'object':
        return isDelete ? null : review.object;
      case 'oldObject':
        return review.oldObject;
      case 'request':
        return requestOf(review.request);
      case 'namespaceObject':
        return (this.namespace ??= namespaceOf(review.namespaceObject));
      default: {
        const constraint = isRecord(this.constraint) ? this.constraint : {};
        return { ...constraint, spec: { ...(constraint.spec as Fields | undefined), parameters: this.parameters } };
      }
    }
  }
}
