import { addTo } from '@gatehouse/base';
import { type BundleStore, picks } from '@gatehouse/clusters';
import { lockTenant, type Row, type Tx } from '@gatehouse/database';
import type { LabelSelector } from '@gatehouse/gatekeeper';
import type { ApprovedChange, Releases } from './approved-change.js';
import { type ClusterWithAssignments, setVersionOf, loadClustersWithAssignments } from './assignment.store.js';
import { BundleComposer, type SetVersion } from './bundle-composer.js';

export interface ProposedRelease extends SetVersion {
  selector: LabelSelector;
  /** Present: the proposal grants this, and leaves the set's version alone. */
  exemption?: Row.Exemption | null;
}

export interface Base {
  versionId: number | null;
  clusters: number;
}

export interface AssignmentPreview {
  targets: { clusterId: number; before: string; after: string }[];
  /** How many targets have which version of the set now. */
  bases: Base[];
  conflicts: string[];
}

const NAMED_CLUSTERS = 3;

/** What each target would enforce if a proposal were approved. Nothing is assigned. */
export async function previewAssignments(
  tx: Tx,
  bundles: BundleStore,
  known: Releases,
  proposal: ProposedRelease,
): Promise<AssignmentPreview> {
  await lockTenant(tx);
  const composer = new BundleComposer(tx, bundles);
  const { live } = known;
  const releases = live.filter(({ exemption }) => !exemption);
  const clusters = (await loadClustersWithAssignments(tx, known)).filter(
    (cluster) => !cluster.leaving && picks(proposal.selector, cluster),
  );
  const targets: AssignmentPreview['targets'] = [];
  const bases = new Map<number | null, number>();
  const clashes = new Map<string, string[]>();

  for (const cluster of clusters) {
    const others = cluster.assignments.filter(({ set }) => set !== proposal.set);
    const versions = proposal.exemption ? cluster.assignments : [...others, proposal];
    const applied = live.flatMap(({ exemption }) =>
      exemption && cluster.exemptionIds.includes(exemption.id) ? exemption : [],
    );
    const found = proposal.exemption
      ? []
      : [
          ...(await composer.conflicts(versions)),
          ...(await composer.conflicts([...coming(releases, cluster, proposal.set), proposal])),
        ];
    for (const clash of new Set(found)) addTo(clashes, clash, cluster.name);
    if (found.length > 0) continue;
    const after = await composer.compose(versions, applied.concat(proposal.exemption ?? []), cluster.hasForeignConfig);
    targets.push({ clusterId: cluster.id, before: cluster.bundleDigest, after: after.bundleDigest });
    const base = cluster.assignments.find(({ set }) => set === proposal.set)?.versionId ?? null;
    bases.set(base, (bases.get(base) ?? 0) + 1);
  }

  if (bases.size === 0)
    bases.set(releases.find(({ policySet }) => policySet.name === proposal.set)?.versionId ?? null, 0);
  return {
    targets,
    bases: [...bases].map(([versionId, clusters]) => ({ versionId, clusters })).sort((a, b) => b.clusters - a.clusters),
    conflicts: [...clashes].map(([clash, names]) => `On ${listed(names)}: ${clash}`),
  };
}

/** What a cluster will have of the other sets once their rollouts are through. */
function coming(releases: ApprovedChange[], cluster: ClusterWithAssignments, exceptSet: string): SetVersion[] {
  const newest = new Map<string, SetVersion>();
  for (const change of releases) {
    const { name } = change.policySet;
    if (name !== exceptSet && !newest.has(name) && picks(change.selector, cluster))
      newest.set(name, setVersionOf(change));
  }
  return [...newest.values()];
}

export function listed(names: string[]): string {
  const more = names.length - NAMED_CLUSTERS;
  return names.slice(0, NAMED_CLUSTERS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
