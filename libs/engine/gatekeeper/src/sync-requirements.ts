import { isRecord } from '@gatehouse/base';
import {
  type GroupKind,
  type KubeObject,
  listOf,
  recordsOf,
  roleOf,
  stringsOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';

export const SYNC_ANNOTATION = 'metadata.gatekeeper.sh/requires-sync-data';

export interface GroupVersionKind extends GroupKind {
  version: string;
}

/** A requirement is met when at least one kind of one of its clauses is replicated. */
export type SyncRequirement = { groups: string[]; versions: string[]; kinds: string[] }[];

/** The kinds that the Configs and SyncSets among the manifests put in `data.inventory`. */
export function replicatedKindsOf(manifests: readonly KubeObject[]): GroupVersionKind[] {
  return manifests
    .flatMap((manifest) => {
      const role = roleOf(manifest);
      return role === 'syncset'
        ? recordsOf(valueAt(manifest.spec, 'gvks'))
        : role === 'config'
          ? recordsOf(valueAt(manifest.spec, 'sync', 'syncOnly'))
          : [];
    })
    .map(({ group, version, kind }) => ({ group: textOf(group), version: textOf(version), kind: textOf(kind) }));
}

function isClause(clause: unknown): boolean {
  const isNames = (names: unknown): boolean => Array.isArray(names) && stringsOf(names).length === names.length;
  return (
    isRecord(clause) &&
    Object.entries(clause).every(([key, names]) => /^(groups|versions|kinds)$/.test(key) && isNames(names))
  );
}

/** The kinds that a template declares it needs in `data.inventory`. Throws if the annotation cannot be read. */
export function syncRequirementsOf(template: KubeObject): SyncRequirement[] {
  const text = valueAt(template.metadata, 'annotations', SYNC_ANNOTATION);
  if (typeof text !== 'string') return [];
  const parsed: unknown = JSON.parse(text.slice(text.indexOf('['), text.lastIndexOf(']') + 1));
  if (!listOf(parsed).every((clauses) => Array.isArray(clauses) && clauses.every(isClause))) {
    throw new Error('expected a list of lists of {"groups", "versions", "kinds"}');
  }
  return listOf(parsed).map((clauses) =>
    recordsOf(clauses).map(({ groups, versions, kinds }) => ({
      groups: stringsOf(groups),
      versions: stringsOf(versions),
      kinds: stringsOf(kinds),
    })),
  );
}

export function isRequirementMet(requirement: SyncRequirement, replicated: readonly GroupVersionKind[]): boolean {
  return requirement.some(({ groups, versions, kinds }) =>
    replicated.some(
      ({ group, version, kind }) => groups.includes(group) && versions.includes(version) && kinds.includes(kind),
    ),
  );
}

/** `apps/v1:Deployment OR apps/v1:StatefulSet`, as gator prints it. */
export function formatRequirement(requirement: SyncRequirement): string {
  const names: string[] = [];
  for (const { groups, versions, kinds } of requirement) {
    for (const group of groups) {
      for (const version of versions) {
        for (const kind of kinds)
          if (names.push(`${group}/${version}:${kind}`) > 100) return `${names.join(' OR ')} ...`;
      }
    }
  }
  return names.join(' OR ');
}
