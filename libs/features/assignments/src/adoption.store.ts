import { parseStored, type Row, type Tx } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import { StoredManifests } from '@gatehouse/policies';
import { objectKey } from '@gatehouse/protocol';

/** The objects that one release took over on one cluster. */
export type Adoption = Pick<Row.Adoption, 'id' | 'clusterId' | 'releaseId'>;

export function findAdoptions(tx: Tx, clusterIds?: number[]): Promise<Adoption[]> {
  return tx.adoption.findMany({
    where: { tenantId: tx.tenantId, clusterId: { in: clusterIds } },
    select: { id: true, clusterId: true, releaseId: true },
    orderBy: { id: 'asc' },
  });
}

async function readAdoptions(tx: Tx, ids: number[]): Promise<(Adoption & { originals: KubeObject[] })[]> {
  if (ids.length === 0) return [];
  const rows = await tx.adoption.findMany({ where: { id: { in: ids } }, orderBy: { id: 'asc' } });
  return rows.map((row) => ({ ...row, originals: parseStored(StoredManifests, row.originals) }));
}

/** The adopted objects as the cluster had them. */
export async function findOriginals(tx: Tx, adoptionIds: number[]): Promise<KubeObject[]> {
  return (await readAdoptions(tx, adoptionIds)).flatMap(({ originals }) => originals);
}

/** Remembers objects as they are before a release takes them over, in place of any earlier copy of them. */
export async function recordOriginals(
  tx: Tx,
  clusterId: number,
  releaseId: number,
  objects: KubeObject[],
): Promise<void> {
  await forgetOriginals(tx, await findAdoptions(tx, [clusterId]), new Set(objects.map(objectKey)));
  await tx.adoption.createMany({
    data: { tenantId: tx.tenantId, clusterId, releaseId, originals: JSON.stringify(objects) },
  });
}

/** Drops the copies of these objects, by `objectKey`. */
export async function forgetOriginals(tx: Tx, adoptions: Adoption[], keys: Set<string>): Promise<void> {
  for (const { id, originals } of await readAdoptions(
    tx,
    adoptions.map(({ id }) => id),
  )) {
    const kept = originals.filter((object) => !keys.has(objectKey(object)));
    if (kept.length === originals.length) continue;
    if (kept.length === 0) await tx.adoption.delete({ where: { id } });
    else await tx.adoption.update({ where: { id }, data: { originals: JSON.stringify(kept) } });
  }
}
