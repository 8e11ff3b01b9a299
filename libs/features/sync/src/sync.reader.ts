import { Injectable } from '@nestjs/common';
import { type Actor, mapPage, newestFirst, type Page, pageInMemory, pageOf, type PageRequest } from '@gatehouse/api';
import { BundleStore, findCluster, OBJECT_CAUSES, parseObjectStatuses, type Verification } from '@gatehouse/clusters';
import { Database } from '@gatehouse/database';
import { originOf } from '@gatehouse/gatekeeper';
import { nameOf, printYaml } from '@gatehouse/manifests';
import { objectKey, type ObjectStatus, refKey } from '@gatehouse/protocol';
import type { DesiredStateText, Drift, DriftFilter, SyncedObject, SyncedObjectFilter } from './sync.schema.js';

@Injectable()
export class SyncReader {
  constructor(
    private readonly db: Database,
    private readonly bundles: BundleStore,
  ) {}

  desiredState(actor: Actor, name: string): Promise<DesiredStateText> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { bundleDigest: digest } = await findCluster(tx, name);
      return { digest, yaml: printYaml((await this.bundles.load(tx, digest)).manifests) };
    });
  }

  objects(actor: Actor, name: string, { states }: SyncedObjectFilter, page: PageRequest): Promise<Page<SyncedObject>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id: clusterId, bundleDigest, connection } = await findCluster(tx, name);
      const { manifests, origins } = await this.bundles.load(tx, bundleDigest);
      const status = await tx.clusterStatus.findFirst({
        where: { clusterId, bundleDigest, OR: [{ cause: null }, { cause: { in: OBJECT_CAUSES } }] },
        select: { objects: true },
      });
      const reported = new Map(parseObjectStatuses(status?.objects ?? '[]').map((each) => [refKey(each.ref), each]));
      const unreported: Omit<ObjectStatus, 'ref'> =
        connection === 'snapshot'
          ? { state: 'CONFIRMED', message: 'Apply the desired state yourself, then upload a snapshot that holds it.' }
          : { state: 'PENDING' };

      const verificationBy = (state: ObjectStatus['state'] | undefined): Verification | null => {
        if (connection !== 'snapshot') return null;
        if (!state) return 'NOT_VERIFIED';
        return state === 'DRIFTED' ? 'DIFFERS' : 'VERIFIED';
      };

      const objects = manifests.map((manifest): SyncedObject => {
        const key = objectKey(manifest);
        const { state, message = null } = reported.get(key) ?? unreported;
        const verification = verificationBy(reported.get(key)?.state);
        reported.delete(key);
        return {
          kind: manifest.kind,
          name: nameOf(manifest),
          policySets: origins[key] ?? [],
          origin: originOf(manifest) ?? null,
          state,
          verification,
          message,
        };
      });
      for (const { ref, state, message = null } of reported.values())
        objects.push({ ...ref, policySets: [], origin: null, state, verification: verificationBy(state), message });
      const matching = objects.filter(({ state }) => states?.includes(state) ?? true);
      return pageInMemory(page, matching, (object) => `${object.kind}/${object.name}`);
    });
  }

  drift({ tenantId }: Actor, { clusters, repaired, since }: DriftFilter, page: PageRequest): Promise<Page<Drift>> {
    const where = { tenantId, cluster: { name: { in: clusters } }, repaired, detectedAt: { gte: since } };
    return this.db.inTenant(tenantId, async (tx) => {
      const rows = await tx.drift.findMany({
        ...newestFirst(page, 'id', where),
        include: { cluster: { select: { name: true } } },
      });
      const total = await tx.drift.count({ where });
      const paged = pageOf(page, rows, ({ id }) => id, total);
      return mapPage(paged, (row) => ({ ...row, cluster: row.cluster.name, type: row.type as Drift['type'] }));
    });
  }
}
