import { structuredPatch } from 'diff';
import { canonicalJson } from '@gatehouse/base';
import { type KubeObject, nameOf, printYaml, type SourceFile } from '@gatehouse/manifests';
import { findLoosenings } from '@gatehouse/policy-set';
import { objectKey } from '@gatehouse/protocol';
import type { PolicyDiff, VersionDiff } from './policy.schema.js';

/** Finding the shortest diff is quadratic, so beyond this many edits the object is shown as replaced whole. */
const MAX_EDITS = 2000;

interface Pair<Item> {
  type: 'ADDED' | 'CHANGED' | 'REMOVED';
  item: Item;
  before?: Item;
  after?: Item;
}

function differing<Item>(before: Item[], after: Item[], keyOf: (item: Item) => string): Pair<Item>[] {
  const old = new Map(before.map((item) => [keyOf(item), item]));
  const kept = new Set(after.map(keyOf));
  return [
    ...after.flatMap((item): Pair<Item>[] => {
      const before = old.get(keyOf(item));
      if (before && canonicalJson(before) === canonicalJson(item)) return [];
      return [{ type: before ? 'CHANGED' : 'ADDED', item, before, after: item }];
    }),
    ...before
      .filter((item) => !kept.has(keyOf(item)))
      .map((item): Pair<Item> => ({ type: 'REMOVED', item, before: item })),
  ];
}

/** The hunks of a unified diff of two objects as YAML. Keys are sorted first, so their order is no difference. */
export function objectPatch(before: KubeObject | undefined, after: KubeObject | undefined): string {
  const [from = '', to = ''] = [before, after].map(
    (object) => object && printYaml([JSON.parse(canonicalJson(object))]),
  );
  const marked = (text: string, mark: string): string[] =>
    text
      .split('\n')
      .slice(0, -1)
      .map((line) => mark + line);
  const [removed, added] = [marked(from, '-'), marked(to, '+')];
  const hunks = structuredPatch('', '', from, to, '', '', { context: 3, maxEditLength: MAX_EDITS })?.hunks ?? [
    { oldStart: 1, oldLines: removed.length, newStart: 1, newLines: added.length, lines: [...removed, ...added] },
  ];
  return hunks
    .flatMap((hunk) => [`@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`, ...hunk.lines])
    .join('\n');
}

export function diffManifests(before: KubeObject[], after: KubeObject[]): PolicyDiff {
  const loosenings = findLoosenings(before, after);
  const objects = differing(before, after, objectKey).map(({ type, item, ...pair }) => ({
    kind: item.kind,
    name: nameOf(item),
    type,
    patch: objectPatch(pair.before, pair.after),
    loosenings: loosenings.flatMap(({ kind, name, message }) =>
      kind === item.kind && name === nameOf(item) ? message : [],
    ),
  }));
  return { objects, unchanged: after.length - objects.filter(({ type }) => type !== 'REMOVED').length };
}

export function diffFiles(before: SourceFile[], after: SourceFile[]): VersionDiff['files'] {
  return differing(before, after, ({ path }) => path).map(({ type, item }) => ({ path: item.path, type }));
}
