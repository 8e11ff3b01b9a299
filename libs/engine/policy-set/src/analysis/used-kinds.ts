import { kindEntriesOf, readApplyTo, replicatedKindsOf } from '@gatehouse/gatekeeper';
import { compareText, type GroupKind, type KubeObject, roleOf, valueAt } from '@gatehouse/manifests';

function matchedKindsOf(manifest: KubeObject): GroupKind[] {
  const byMatch = roleOf(manifest) === 'constraint' || manifest.kind === 'AssignMetadata';
  const entries = byMatch
    ? kindEntriesOf(valueAt(manifest.spec, 'match'))
    : readApplyTo(valueAt(manifest.spec, 'applyTo'));
  return entries
    .flatMap(({ groups, kinds }) => groups.flatMap((group) => kinds.map((kind) => ({ group, kind }))))
    .filter(({ group, kind }) => byMatch || !`${group}${kind}`.includes('*'));
}

function distinct(kinds: GroupKind[]): GroupKind[] {
  const byName = new Map(kinds.map(({ group, kind }) => [`${group}/${kind}`, { group, kind }]));
  return [...byName].sort(([a], [b]) => compareText(a, b)).map(([, kind]) => kind);
}

/**
 * `matched` has the kinds that the policies validate, mutate or expand, with `*` for any group or kind. `replicated`
 * has the kinds that they put in `data.inventory`.
 */
export function kindsUsedBy(manifests: readonly KubeObject[]): { matched: GroupKind[]; replicated: GroupKind[] } {
  return {
    matched: distinct(manifests.filter((manifest) => roleOf(manifest)).flatMap(matchedKindsOf)),
    replicated: distinct(replicatedKindsOf(manifests)),
  };
}
