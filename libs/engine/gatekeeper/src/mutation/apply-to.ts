import { groupOf, recordsOf, stringsOf, versionOf } from '@gatehouse/manifests';

export interface ApplyTo {
  groups: string[];
  versions: string[];
  kinds: string[];
  /** CREATE, UPDATE or both. */
  operations: string[];
}

export const MUTATED_OPERATIONS = ['CREATE', 'UPDATE'];

export function readApplyTo(entries: unknown): ApplyTo[] {
  return recordsOf(entries).map((entry) => {
    const named = stringsOf(entry.operations);
    return {
      groups: stringsOf(entry.groups),
      versions: stringsOf(entry.versions),
      kinds: stringsOf(entry.kinds),
      operations: named.length === 0 || named.includes('*') ? MUTATED_OPERATIONS : named,
    };
  });
}

export function coversKind(entry: ApplyTo, apiVersion: string, kind: string): boolean {
  return (
    entry.kinds.includes(kind) &&
    entry.groups.includes(groupOf(apiVersion)) &&
    entry.versions.includes(versionOf(apiVersion))
  );
}

function common(a: string[], b: string[]): string | undefined {
  return a.find((item) => b.includes(item));
}

/** A kind that both entries name in the same group and version. */
export function sharedKind(a: ApplyTo, b: ApplyTo): string | undefined {
  return common(a.groups, b.groups) !== undefined && common(a.versions, b.versions) !== undefined
    ? common(a.kinds, b.kinds)
    : undefined;
}

export function shareOperation(a: ApplyTo, b: ApplyTo): boolean {
  return common(a.operations, b.operations) !== undefined;
}
