import { isRecord } from '@gatehouse/base';
import { groupOf, type KubeObject, nameOf, namespaceOf, textOf, versionOf } from '@gatehouse/manifests';
import type { MatchSource } from '../match/match.js';
import type { AdmissionRequest } from '../verdicts.js';

/** Rego's `input.review`. */
export interface ReviewInput {
  object: KubeObject | null;
  oldObject: KubeObject | null;
  namespaceObject: KubeObject | null;
  operation: string;
  [field: string]: unknown;
}

/** What the constraints evaluate: a request, a stored object, or an object that one of them expands to. */
export interface ReviewTarget {
  review: ReviewInput;
  namespace?: KubeObject;
  source: MatchSource;
}

function kindOf({ apiVersion, kind }: KubeObject): Record<string, string> {
  return { group: groupOf(apiVersion), version: versionOf(apiVersion), kind };
}

/** The review that Gatekeeper makes up for an object that came in no request. */
export function reviewOfObject(
  object: KubeObject,
  namespaceObject: KubeObject | undefined,
  operation = '',
): ReviewInput {
  return {
    uid: '',
    kind: kindOf(object),
    resource: { group: '', version: '', resource: '' },
    name: nameOf(object) || undefined,
    namespace: namespaceOf(object) || undefined,
    operation,
    userInfo: {},
    object,
    oldObject: operation === 'DELETE' ? object : null,
    options: null,
    namespaceObject: namespaceObject ?? null,
  };
}

/** The resource of a kind by the usual rule, which holds for every built-in kind. */
function resourceOf(kind: string): string {
  const name = kind.toLowerCase();
  if (name === 'endpoints') return name;
  return /[^aeiou]y$/.test(name) ? `${name.slice(0, -1)}ies` : /(s|x|ch|sh)$/.test(name) ? `${name}es` : `${name}s`;
}

/** The fields that the API server adds to a request for this object. */
function asApiServer(object: KubeObject, operation: string): Record<string, unknown> {
  const { group, version } = kindOf(object);
  const resource = { group, version, resource: resourceOf(object.kind) };
  const options = { apiVersion: 'meta.k8s.io/v1', kind: `${operation[0]}${operation.slice(1).toLowerCase()}Options` };
  return { resource, requestKind: kindOf(object), requestResource: resource, dryRun: false, options };
}

/** Go leaves these out of a request's JSON when they are empty. */
const OMITTED_IF_EMPTY = [
  'name',
  'namespace',
  'subResource',
  'requestSubResource',
  'requestKind',
  'requestResource',
  'dryRun',
];

export function operationOf({ operation, raw }: AdmissionRequest): string {
  return operation ?? (raw ? textOf(raw.operation) : 'CREATE');
}

/** A request as Gatekeeper's policies see it. A `raw` one has only the fields that it was given. */
export function reviewOfRequest(request: AdmissionRequest, namespaceObject: KubeObject | undefined): ReviewInput {
  const { raw, object } = request;
  const operation = operationOf(request);
  const oldObject = request.oldObject ?? (operation === 'DELETE' ? object : null);
  const blank = { kind: { group: '', version: '', kind: '' }, name: undefined, namespace: undefined };
  const base = reviewOfObject(object, namespaceObject);
  const review: ReviewInput = { ...base, ...(raw ? { ...blank, ...raw } : asApiServer(object, operation)) };
  for (const field of ['kind', 'resource'] as const) {
    const empty = field === 'kind' ? blank.kind : (base.resource as object);
    review[field] = { ...empty, ...(isRecord(review[field]) && review[field]) };
  }
  for (const field of OMITTED_IF_EMPTY) if (review[field] === '' || review[field] === null) review[field] = undefined;
  return Object.assign(review, {
    operation,
    userInfo: request.userInfo ?? review.userInfo ?? {},
    object: operation === 'DELETE' ? oldObject : raw && !raw.object && raw.oldObject ? null : object,
    oldObject,
    namespaceObject: base.namespaceObject,
  });
}
