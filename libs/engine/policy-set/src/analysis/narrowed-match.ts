import { isRecord } from '@gatehouse/base';
import { compileMatch, kindEntriesOf, matchesWildcard, type Requirement, requirementsOf } from '@gatehouse/gatekeeper';
import { type Fields, stringsOf, textOf } from '@gatehouse/manifests';

/** The patterns in `wanted` that match some name which none of `patterns` matches. */
export function uncoveredPatterns(wanted: string[], patterns: string[]): string[] {
  // A `*` of the wanted pattern can be matched only by a `*`, so matching it as text compares the patterns.
  return wanted.filter((name) => !patterns.some((pattern) => matchesWildcard(pattern, name)));
}

function implies(old: Requirement, next: Requirement): boolean {
  if (old.key !== next.key) return false;
  switch (`${old.operator}>${next.operator}`) {
    case 'In>In':
      return old.values.every((value) => next.values.includes(value));
    case 'In>NotIn':
      return !old.values.some((value) => next.values.includes(value));
    case 'NotIn>NotIn':
      return next.values.every((value) => old.values.includes(value));
    case 'In>Exists':
    case 'DoesNotExist>NotIn':
      return true;
    default:
      return old.operator === next.operator;
  }
}

function* narrowedKinds(before: Fields, after: Fields): Generator<string> {
  const matcher = compileMatch(after);
  const lost = kindEntriesOf(before).flatMap(({ groups, kinds }) =>
    groups.flatMap((group) =>
      kinds
        .filter((kind) => !matcher.matchesKind(group, kind))
        .map(
          (kind) =>
            `${kind === '*' ? 'every kind' : kind}${group === '*' ? ' of every group' : group && ` of ${group}`}`,
        ),
    ),
  );
  if (lost.length > 0) yield `no longer matches ${lost.join(', ')}`;
}

function* narrowedNames(before: Fields, after: Fields): Generator<string> {
  const [was, is] = [stringsOf(before.namespaces), stringsOf(after.namespaces)];
  const lost = is.length === 0 ? [] : uncoveredPatterns(was.length > 0 ? was : ['*'], is);
  if (lost.includes('*')) yield `now matches only the namespaces ${is.join(', ')}`;
  else if (lost.length > 0) yield `no longer matches the namespaces ${lost.join(', ')}`;
  const excluded = uncoveredPatterns(stringsOf(after.excludedNamespaces), stringsOf(before.excludedNamespaces));
  if (excluded.length > 0) yield `now excludes the namespaces ${excluded.join(', ')}`;
  if (uncoveredPatterns([textOf(before.name) || '*'], [textOf(after.name) || '*']).length > 0) {
    yield `now matches only the name ${textOf(after.name)}`;
  }
}

/** Describes each way in which `newMatch` no longer selects objects that `oldMatch` selected. */
export function* describeNarrowedMatch(oldMatch: unknown, newMatch: unknown): Generator<string> {
  const [before, after] = [isRecord(oldMatch) ? oldMatch : {}, isRecord(newMatch) ? newMatch : {}];
  yield* narrowedKinds(before, after);
  yield* narrowedNames(before, after);
  for (const field of ['labelSelector', 'namespaceSelector']) {
    const old = requirementsOf(before[field]);
    for (const next of requirementsOf(after[field]).filter((added) => !old.some((kept) => implies(kept, added)))) {
      yield `${field} now requires ${next.key} ${next.operator}${next.values.length > 0 ? ` (${next.values.join(', ')})` : ''}`;
    }
  }
  for (const field of ['scope', 'source']) {
    const value = textOf(after[field]);
    if (/^(Cluster|Namespaced|Original|Generated)$/.test(value) && value !== before[field])
      yield `${field} is now ${value}`;
  }
}
