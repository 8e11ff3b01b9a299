import { isRecord } from '@gatehouse/base';
import {
  groupOf,
  type KubeObject,
  nameOf,
  namespaceOf,
  recordsOf,
  stringsOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { isNamespace } from './scope.js';
import { type Labels, meetsRequirements, requirementError, requirementsOf } from './selector.js';
import { compileWildcards, matchesWildcard } from './wildcard.js';

export type MatchSource = 'Original' | 'Generated';

export interface MatchTarget {
  object: KubeObject;
  /** The Namespace that the object is in. A cluster-scoped object has none. */
  namespace?: KubeObject;
  source: MatchSource;
}

export type Criterion =
  'kinds' | 'scope' | 'namespaces' | 'excludedNamespaces' | 'labelSelector' | 'namespaceSelector' | 'name' | 'source';

export interface Matcher {
  matchesKind(group: string, kind: string): boolean;
  /** Throws a MatchError when the criteria cannot be evaluated. */
  matches(target: MatchTarget): boolean;
  /** The first criterion that rules the target out. Throws as `matches` does. */
  failedCriterion(target: MatchTarget): Criterion | undefined;
}

/** Worded as Gatekeeper words it, because the message becomes a violation. */
export class MatchError extends Error {
  constructor(
    reason: string,
    readonly missingNamespace = false,
  ) {
    super(`failed to run Match criteria: ${reason}`);
  }
}

type CriterionTest = (target: MatchTarget) => boolean;

/** As in Kubernetes, an object with a label value that is neither a string nor null counts as having no labels. */
function labelsOf({ metadata }: KubeObject): Labels {
  const labels = metadata?.labels;
  if (!isRecord(labels)) return {};
  for (const key in labels) if (typeof labels[key] !== 'string' && labels[key] !== null) return {};
  return labels;
}

function compileSelector(selector: unknown): (object: KubeObject | undefined) => boolean {
  const requirements = requirementsOf(selector);
  const invalidReason = requirements.map(requirementError).find(Boolean);
  return (object) => {
    if (invalidReason) throw new MatchError(invalidReason);
    if (!object) throw new MatchError('namespace selector for namespace-scoped object but missing Namespace', true);
    return meetsRequirements(requirements, labelsOf(object));
  };
}

function isNamespaced({ object, namespace }: MatchTarget): boolean {
  return !isNamespace(object) && (namespace !== undefined || namespaceOf(object) !== '');
}

function namespacesTest(patterns: string[], wanted: boolean): CriterionTest | undefined {
  if (patterns.length === 0) return undefined;
  const listed = compileWildcards(patterns);
  return (target) => {
    const { object, namespace } = target;
    if (isNamespace(object)) return listed(nameOf(object)) === wanted;
    return !isNamespaced(target) || listed(namespace ? nameOf(namespace) : namespaceOf(object)) === wanted;
  };
}

function labelSelectorTest(selector: unknown): CriterionTest | undefined {
  if (!isRecord(selector)) return undefined;
  const selects = compileSelector(selector);
  return ({ object }) => selects(object);
}

function namespaceSelectorTest(selector: unknown): CriterionTest | undefined {
  if (!isRecord(selector)) return undefined;
  const selects = compileSelector(selector);
  return (target) =>
    isNamespace(target.object) ? selects(target.object) : !isNamespaced(target) || selects(target.namespace);
}

function nameTest(pattern: string): CriterionTest | undefined {
  if (pattern === '') return undefined;
  return ({ object }) =>
    matchesWildcard(pattern, nameOf(object)) ||
    (pattern.endsWith('*') && matchesWildcard(pattern, textOf(object.metadata?.generateName)));
}

function scopeTest(scope: unknown): CriterionTest | undefined {
  if (scope !== 'Cluster' && scope !== 'Namespaced') return undefined;
  return (target) => isNamespaced(target) === (scope === 'Namespaced');
}

function sourceTest(source: string): CriterionTest | undefined {
  if (source === '' || source === 'All') return undefined;
  return (target) => {
    if (source !== 'Original' && source !== 'Generated') throw new MatchError(`invalid source field "${source}"`);
    return target.source === source;
  };
}

/** The entries of `match.kinds`, with `*` where an entry lists no groups or no kinds. */
export function kindEntriesOf(match: unknown): { groups: string[]; kinds: string[] }[] {
  const named = (names: string[]): string[] => (names.length === 0 || names.includes('*') ? ['*'] : names);
  const entries = recordsOf(valueAt(match, 'kinds'));
  return (entries.length > 0 ? entries : [{}]).map((entry) => ({
    groups: named(stringsOf(entry.apiGroups)),
    kinds: named(stringsOf(entry.kinds)),
  }));
}

/** Compiles the `spec.match` of a constraint or mutator. Criteria run in Gatekeeper's order, so the same ones throw. */
export function compileMatch(match: unknown): Matcher {
  const spec = isRecord(match) ? match : {};
  const entries = kindEntriesOf(spec);
  const matchesKind = (group: string, kind: string): boolean =>
    entries.some(
      ({ groups, kinds }) =>
        (kinds[0] === '*' || kinds.includes(kind)) && (groups[0] === '*' || groups.includes(group)),
    );
  const criteria: [Criterion, CriterionTest | undefined][] = [
    ['kinds', ({ object }) => matchesKind(groupOf(object.apiVersion), object.kind)],
    ['scope', scopeTest(spec.scope)],
    ['namespaces', namespacesTest(stringsOf(spec.namespaces), true)],
    ['excludedNamespaces', namespacesTest(stringsOf(spec.excludedNamespaces), false)],
    ['labelSelector', labelSelectorTest(spec.labelSelector)],
    ['namespaceSelector', namespaceSelectorTest(spec.namespaceSelector)],
    ['name', nameTest(textOf(spec.name))],
    ['source', sourceTest(textOf(spec.source))],
  ];
  const tests = criteria.flatMap(([criterion, holds]) => (holds ? [{ criterion, holds }] : []));
  const failedCriterion = (target: MatchTarget): Criterion | undefined =>
    tests.find(({ holds }) => !holds(target))?.criterion;
  return { matchesKind, failedCriterion, matches: (target) => failedCriterion(target) === undefined };
}
