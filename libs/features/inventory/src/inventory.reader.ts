import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import { findCluster } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { Database, isGlob, matchesAnyGlob, type Row, type Tx } from '@gatehouse/database';
import { printYaml } from '@gatehouse/manifests';
import { kindKey } from '@gatehouse/protocol';
import { type ClusterWithInventory, countObjects, inventoryTime, storedKinds } from './cluster-with-inventory.js';
import { findClusterWithInventory } from './cluster-with-inventory.reader.js';
import {
  type Inventory,
  type InventoryFilter,
  type InventoryItem,
  type InventoryObject,
  workloadRef,
} from './inventory.schema.js';
import { parseKind } from './kinds.js';
import { parseObjectBody } from './stored-json.js';

function summarise(cluster: ClusterWithInventory): Inventory {
  const reported = new Map(cluster.reported.map((status) => [kindKey(status), status]));
  const unreported = cluster.connection === 'snapshot' ? 'COMPLETE' : 'LISTING';
  const kinds = [...new Set([...storedKinds(cluster), ...reported.keys()])].sort().map((key) => ({
    ...(reported.get(key) ?? ({ ...parseKind(key), state: unreported } as const)),
    objects: countObjects(cluster, [key]),
  }));
  return { revision: cluster.revision, objects: countObjects(cluster), asOf: inventoryTime(cluster), kinds };
}

function present(row: Omit<Row.InventoryObject, 'body'>): InventoryItem {
  const { key, apiVersion, kind, namespace, name, workload } = row;
  return { key, resource: { apiVersion, kind, namespace, name }, workload: workloadRef(workload) };
}

/** The filter's namespaces, with each glob replaced by the cluster's namespaces that it matches. */
async function namespacesOf(tx: Tx, clusterId: number, { namespaces }: InventoryFilter): Promise<string[] | undefined> {
  if (!namespaces?.some(isGlob)) return namespaces;
  const rows = await tx.$queryRaw<{ namespace: string }[]>`
    SELECT DISTINCT namespace FROM inventory_objects
    WHERE cluster_id = ${clusterId} AND ${matchesAnyGlob('namespace', namespaces)}`;
  return rows.map(({ namespace }) => namespace);
}

/** Serves the API's queries of a cluster's inventory. */
@Injectable()
export class InventoryReader {
  constructor(private readonly db: Database) {}

  async summary(actor: Actor, clusterName: string): Promise<Inventory> {
    return summarise(await this.db.inTenant(actor.tenantId, (tx) => findClusterWithInventory(tx, clusterName)));
  }

  list(actor: Actor, clusterName: string, filter: InventoryFilter, page: PageRequest): Promise<Page<InventoryItem>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const clusterId = (await findCluster(tx, clusterName)).id;
      const where = {
        clusterId,
        kind: { in: filter.kinds },
        namespace: { in: await namespacesOf(tx, clusterId, filter) },
        name: { contains: filter.search?.replace(/[\\%_]/g, '\\$&'), mode: 'insensitive' as const },
      };
      const rows = await tx.inventoryObject.findMany({
        where: { ...where, key: { gt: readCursor(page, z.string()) } },
        orderBy: { key: 'asc' },
        take: page.limit + 1,
        omit: { body: true },
      });
      const count = (): Promise<number> =>
        this.db.inTenant(actor.tenantId, (later) => later.inventoryObject.count({ where }));
      return pageOf(page, rows.map(present), ({ key }) => key, count);
    });
  }

  get(
    actor: Actor,
    clusterName: string,
    { group, kind, namespace, name }: { group?: string; kind: string; namespace: string; name: string },
  ): Promise<InventoryObject> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const cluster = await findClusterWithInventory(tx, clusterName);
      const keys = storedKinds(cluster, [{ group: group ?? '*', kind }]).map(
        (groupKind) => `${groupKind}/${namespace}/${name}`,
      );
      const row = await tx.inventoryObject.findFirst({
        where: { clusterId: cluster.id, key: { in: keys } },
        orderBy: { key: 'asc' },
      });
      if (!row) throw notFound(`${kind} in this inventory named`, namespace ? `${namespace}/${name}` : name);
      const object = parseObjectBody(row.body);
      return { ...present(row), object, yaml: printYaml([object]) };
    });
  }
}
