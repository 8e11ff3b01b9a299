import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import { findCluster } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { type KubeObject, printYaml } from '@gatehouse/manifests';
import { kindKey } from '@gatehouse/protocol';
import { type ClusterFacts, countHeld, heldKinds, inventoryTime, readFacts } from './cluster-with-inventory.js';
import {
  type Inventory,
  type InventoryFilter,
  type InventoryItem,
  type InventoryObject,
  workloadRef,
} from './inventory.schema.js';
import { parseKind } from './kinds.js';

export async function findFacts(tx: Tx, name: string): Promise<ClusterFacts> {
  const [facts] = await readFacts(tx, { name });
  if (!facts) throw notFound('cluster', name);
  return facts;
}

function summarise(facts: ClusterFacts): Inventory {
  const reported = new Map(facts.reported.map((status) => [kindKey(status), status]));
  const unreported = facts.connection === 'snapshot' ? 'COMPLETE' : 'LISTING';
  const kinds = [...new Set([...heldKinds(facts), ...reported.keys()])].sort().map((key) => ({
    ...(reported.get(key) ?? ({ ...parseKind(key), state: unreported } as const)),
    objects: countHeld(facts, [key]),
  }));
  return { revision: facts.revision, objects: countHeld(facts), asOf: inventoryTime(facts), kinds };
}

function present(row: Omit<Row.InventoryObject, 'body'>): InventoryItem {
  const { key, apiVersion, kind, namespace, name, workload } = row;
  return { key, resource: { apiVersion, kind, namespace, name }, workload: workloadRef(workload) };
}

/** Browses what is held. */
@Injectable()
export class InventoryService {
  constructor(private readonly db: Database) {}

  async summary(actor: Actor, cluster: string): Promise<Inventory> {
    return summarise(await this.db.inTenant(actor.tenantId, (tx) => findFacts(tx, cluster)));
  }

  list(actor: Actor, cluster: string, filter: InventoryFilter, page: PageRequest): Promise<Page<InventoryItem>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const where = {
        clusterId: (await findCluster(tx, cluster)).id,
        kind: { in: filter.kinds },
        namespace: { in: filter.namespaces },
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
    cluster: string,
    { group, kind, namespace, name }: { group?: string; kind: string; namespace: string; name: string },
  ): Promise<InventoryObject> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const facts = await findFacts(tx, cluster);
      const keys = heldKinds(facts, [{ group: group ?? '*', kind }]).map((held) => `${held}/${namespace}/${name}`);
      const row = await tx.inventoryObject.findFirst({
        where: { clusterId: facts.id, key: { in: keys } },
        orderBy: { key: 'asc' },
      });
      if (!row) throw notFound(`${kind} in this inventory named`, namespace ? `${namespace}/${name}` : name);
      const object = JSON.parse(row.body) as KubeObject;
      return { ...present(row), object, yaml: printYaml([object]) };
    });
  }
}
