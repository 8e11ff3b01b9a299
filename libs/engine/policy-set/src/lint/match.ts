import { isRecord } from '@gatehouse/base';
import { requirementError, requirementsOf } from '@gatehouse/gatekeeper';
import {
  didYouMean,
  error,
  listOf,
  type Path,
  recordsOf,
  stringsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { isLabelKey, isLabelValue, LABEL_RULE } from './names.js';

const MATCH = ['spec', 'match'];
const OPERATORS = ['In', 'NotIn', 'Exists', 'DoesNotExist'];
const SCOPES = ['*', 'Cluster', 'Namespaced'];

/** The groups of the kinds that are most often written under the wrong one. */
export const GROUP_OF = new Map(
  Object.entries({
    '': 'Pod Service Namespace ConfigMap Secret ServiceAccount PersistentVolumeClaim ReplicationController',
    apps: 'Deployment StatefulSet DaemonSet ReplicaSet',
    batch: 'Job CronJob',
    'networking.k8s.io': 'Ingress NetworkPolicy',
    'rbac.authorization.k8s.io': 'Role RoleBinding ClusterRole ClusterRoleBinding',
  }).flatMap(([group, kinds]) => kinds.split(' ').map((kind) => [kind, group] as const)),
);

export function* checkPattern(pattern: unknown, path: Path): Generator<FieldProblem> {
  if (typeof pattern !== 'string' || /^\*?[-:a-z0-9]*\*?$/.test(pattern)) return;
  const fix = 'use lower-case letters, digits, "-" and ":", with "*" only in front or behind';
  yield error('invalid-pattern', path, `"${pattern}" is not a name pattern that Gatekeeper takes`, fix);
}

export function checkPatterns(patterns: unknown, path: Path): FieldProblem[] {
  return listOf(patterns).flatMap((pattern, index) => [...checkPattern(pattern, [...path, index])]);
}

/** Warns of groups and kinds that a cluster accepts but that can match no object. */
export function* checkKinds(groups: string[], kinds: string[], path: Path): Generator<FieldProblem> {
  const anyGroup = groups.length === 0 || groups.includes('*');
  const builtInOnly = !anyGroup && groups.every((group) => !group.includes('.') || group.endsWith('.k8s.io'));
  for (const group of groups.filter((name) => /\/|^v\d|^core$/.test(name))) {
    const meant = group.includes('/') ? group.slice(0, group.indexOf('/')) : '';
    yield warning('never-applies', path, `"${group}" is not an API group, so it matches nothing`, `write "${meant}"`);
  }
  for (const kind of kinds) {
    const actualGroup = GROUP_OF.get(kind);
    if (/^[a-z]/.test(kind)) {
      const fix = didYouMean(kind, GROUP_OF.keys()) ?? 'write the kind, not the resource';
      yield warning('never-applies', path, `"${kind}" is not a kind, so it matches nothing`, fix);
    } else if (actualGroup !== undefined && builtInOnly && !groups.includes(actualGroup)) {
      yield warning(
        'never-applies',
        path,
        `${kind} is in the group "${actualGroup}", so this entry does not match it`,
        `add "${actualGroup}" to the groups`,
      );
    }
  }
}

function* checkSelector(selector: unknown, path: Path): Generator<FieldProblem> {
  const labels = valueAt(selector, 'matchLabels');
  const labelCount = isRecord(labels) ? Object.keys(labels).length : 0;
  for (const [index, requirement] of requirementsOf(selector).entries()) {
    const { key, operator, values } = requirement;
    const at = index < labelCount ? [...path, 'matchLabels', key] : [...path, 'matchExpressions', index - labelCount];
    const reason = requirementError(requirement);
    if (reason) {
      const fix = OPERATORS.includes(operator)
        ? 'give values to In and NotIn, and only to them'
        : `use one of ${OPERATORS.join(', ')}`;
      yield error('invalid-selector', at, reason, fix);
    }
    if (!isLabelKey(key)) yield error('invalid-selector', at, `"${key}" is not a valid label key`, LABEL_RULE);
    for (const value of values.filter((given) => !isLabelValue(given))) {
      yield error('invalid-selector', at, `"${value}" is not a valid label value`, LABEL_RULE);
    }
  }
}

export function* checkMatch(match: unknown): Generator<FieldProblem> {
  if (!isRecord(match)) return;
  for (const field of ['namespaces', 'excludedNamespaces']) yield* checkPatterns(match[field], [...MATCH, field]);
  yield* checkPattern(match.name, [...MATCH, 'name']);
  for (const field of ['labelSelector', 'namespaceSelector']) yield* checkSelector(match[field], [...MATCH, field]);
  const scope = textOf(match.scope);
  if (scope && !SCOPES.includes(scope)) {
    const fix = didYouMean(scope, SCOPES) ?? 'use Cluster or Namespaced';
    yield warning(
      'ignored-value',
      [...MATCH, 'scope'],
      `the scope "${scope}" is unknown, so it matches every object`,
      fix,
    );
  }
  for (const [index, entry] of recordsOf(match.kinds).entries()) {
    const [groups, kinds, path] = [stringsOf(entry.apiGroups), stringsOf(entry.kinds), [...MATCH, 'kinds', index]];
    yield* checkKinds(groups, kinds, path);
    for (const glob of [...groups, ...kinds].filter((name) => name !== '*' && name.includes('*'))) {
      yield warning(
        'never-applies',
        path,
        `kinds take no partial globs, so "${glob}" matches nothing`,
        'list the names, or use "*"',
      );
    }
  }
}
