import { listed } from '@gatehouse/assignments';
import { type ClusterWithLabels, parseForeignObjects, pickClusters, picks } from '@gatehouse/clusters';
import type { Tx } from '@gatehouse/database';
import { isConfig, type KubeObject, nameOf, valueAt } from '@gatehouse/manifests';
import { manifestsOf } from '@gatehouse/policies';
import { objectKey } from '@gatehouse/protocol';
import type { ChangeRow } from './change.store.js';

/** What a reviewer should know of a change, though it does not block it. */
export async function warningsOf(tx: Tx, change: ChangeRow): Promise<string[]> {
  const targets = await pickClusters(tx, change.selector);
  if (targets.length === 0) {
    return [
      'The selector picks no cluster yet. One that joins later gets this only if the approvals meet the rules for it.',
    ];
  }
  const idleWaves = change.rollout.waves.flatMap((wave, index) =>
    targets.some((cluster) => picks(wave.selector, cluster))
      ? []
      : `Wave ${index + 1} picks none of the targets, so it tries nothing.`,
  );
  return [...idleWaves, ...(await foreignNamesakes(tx, change, targets))];
}

/** Clusters can join or leave the selector while a change waits, and its impact knows nothing of that. */
export function outdatedWarning({ state, bases, policySet: first }: ChangeRow, targets: number): string[] {
  const evaluated = bases
    .filter(({ policySet }) => (policySet ?? first.name) === first.name)
    .reduce((sum, { clusters }) => sum + clusters, 0);
  if (state !== 'IN_REVIEW' || evaluated === targets) return [];
  return [
    `Its targets have gone from ${evaluated} to ${targets} since the impact was computed. It is evaluated again before it is released.`,
  ];
}

/** A Config that only asks for replication is delivered as a SyncSet, so it cannot collide with a foreign Config. */
const onlyReplicates = (manifest: KubeObject): boolean =>
  isConfig(manifest) && Object.keys(valueAt(manifest, 'spec') ?? {}).every((key) => key === 'sync');

async function foreignNamesakes(tx: Tx, { sets, adopt }: ChangeRow, targets: ClusterWithLabels[]): Promise<string[]> {
  const groups = await tx.$queryRaw<{ objects: string; clusters: string[] }[]>`
    SELECT foreign_objects AS objects, array_agg(name ORDER BY name) AS clusters
    FROM cluster_statuses JOIN clusters c ON c.id = cluster_id
    WHERE c.id = ANY(${targets.map(({ id }) => id)}::int[]) AND foreign_objects <> '[]' GROUP BY 1`;
  const manifests: KubeObject[] = [];
  for (const { versionId } of groups.length > 0 ? sets : []) manifests.push(...(await manifestsOf(tx, versionId)));
  const ours = new Set(manifests.filter((manifest) => adopt || !onlyReplicates(manifest)).map(objectKey));
  const met = groups.flatMap(({ objects, clusters }) => {
    const namesakes = parseForeignObjects(objects).filter((object) => ours.has(objectKey(object)));
    return namesakes.length > 0
      ? { clusters, names: namesakes.map((object) => `${object.kind}/${nameOf(object)}`) }
      : [];
  });
  if (met.length === 0) return [];
  const found = `On ${listed(met.flatMap(({ clusters }) => clusters))}, someone else made ${listed([...new Set(met.flatMap(({ names }) => names))])}.`;
  return [
    adopt
      ? `${found} This change takes them over.`
      : `${found} Each that differs from ours stays as it is, and halts the rollout as a conflict. To take them over, amend this change to adopt.`,
  ];
}
