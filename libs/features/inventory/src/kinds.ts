import { WORKLOAD_CONTROLLERS } from '@gatehouse/gatekeeper';
import { type GroupKind, type KubeObject, roleOf } from '@gatehouse/manifests';
import { kindsUsedBy } from '@gatehouse/policy-set';
import { kindKey } from '@gatehouse/protocol';

export const NAMESPACE_KIND = '/Namespace';

/** Reads `group/Kind`, or a bare `Kind` of the core group. */
export function parseKind(text: string): GroupKind {
  const slash = text.indexOf('/');
  return { group: text.slice(0, Math.max(0, slash)), kind: text.slice(slash + 1) };
}

/** Whether one of the patterns, in which a group or a kind may be `*`, takes in the kind. */
export function coversKind(patterns: readonly GroupKind[], { group, kind }: GroupKind): boolean {
  return patterns.some((each) => [group, '*'].includes(each.group) && [kind, '*'].includes(each.kind));
}

/** The kinds that a cluster is to send. `foreignContext` is its own Config and SyncSets. */
export function wantedKinds(
  cluster: { inventoryKinds: string[] },
  manifests: KubeObject[],
  foreignContext: KubeObject[],
): GroupKind[] {
  if (cluster.inventoryKinds.length > 0) return distinct(cluster.inventoryKinds.map(parseKind));
  const { matched, replicated } = kindsUsedBy([...manifests, ...foreignContext]);
  const always = [NAMESPACE_KIND, '/Pod', ...WORKLOAD_CONTROLLERS.keys()].map(parseKind);
  return distinct([...always, ...matched, ...replicated]);
}

function distinct(kinds: GroupKind[]): GroupKind[] {
  return [...new Set(kinds.map(kindKey))].sort().map(parseKind);
}

/** Whether a cluster's own object bears on what our policies see: Gatekeeper heeds all SyncSets, and the Config `config`. */
export function isClusterContext(object: KubeObject): boolean {
  const role = roleOf(object);
  return role === 'syncset' || (role === 'config' && object.metadata.name === 'config');
}
