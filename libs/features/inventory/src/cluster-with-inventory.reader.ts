import { parseWebhookStatus } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { Prisma, sqlArray, type Tx } from '@gatehouse/database';
import { olderMinorOf, type WebhookScope } from '@gatehouse/gatekeeper';
import type { WebhookStatus } from '@gatehouse/protocol';
import type { ClusterWithInventory } from './cluster-with-inventory.js';
import { parseKindCounts, parseKindStatuses } from './stored-json.js';

/** Joins `c`, a cluster, to `s`, its status, and `i`, its inventory. */
const CLUSTER_TABLES = Prisma.sql`
  clusters c JOIN cluster_statuses s ON s.cluster_id = c.id JOIN inventories i ON i.cluster_id = c.id`;

interface StoredColumns {
  kindCounts: string;
  reported: string;
  gatekeeperVersion: string | null;
  webhook: string | null;
}

/** A missing validating webhook is not heeded: a change would look harmless until someone installs it again. */
function scopeOf(status: WebhookStatus | undefined): WebhookScope | undefined {
  if (!status) return undefined;
  const { gatekeeperNamespace, validating, mutating } = status;
  return {
    gatekeeperNamespace,
    validating: validating?.namespaceSelector,
    mutating: mutating && mutating.namespaceSelector,
  };
}

export async function readClustersWithInventory(
  tx: Tx,
  which: number[] | { name: string },
): Promise<ClusterWithInventory[]> {
  const condition = Array.isArray(which)
    ? Prisma.sql`c.id = ANY(${sqlArray('int', which)})`
    : Prisma.sql`c.name = ${which.name}`;
  const rows = await tx.$queryRaw<(Omit<ClusterWithInventory, 'kindCounts' | 'reported'> & StoredColumns)[]>`
    SELECT c.tenant_id AS "tenantId", c.id, c.name, c.connection, c.inventory_enabled AS "inventoryEnabled",
           c.inventory_kinds AS "inventoryKinds", c.bundle_digest AS "bundleDigest",
           c.unexempted_digest AS "unexemptedDigest", c.exemption_ids AS "exemptionIds",
           s.foreign_context AS "foreignContext", s.cluster_scoped_kinds AS "clusterScopedKinds",
           s.foreign_objects <> '[]' OR s.foreign_context <> '[]' AS "hasForeignObjects",
           s.gatekeeper_version AS "gatekeeperVersion", s.webhook,
           evaluation_basis(c, s) AS basis,
           s.last_seen_at AS "lastSeenAt", i.revision, i.held AS "kindCounts", i.reported, i.updated_at AS "updatedAt"
    FROM ${CLUSTER_TABLES} WHERE c.tenant_id = ${tx.tenantId} AND ${condition} ORDER BY c.id`;
  return rows.map(({ gatekeeperVersion, webhook, ...row }) => ({
    ...row,
    gatekeeperMinor: olderMinorOf(gatekeeperVersion),
    webhooks: scopeOf(parseWebhookStatus(webhook)),
    kindCounts: parseKindCounts(row.kindCounts),
    reported: parseKindStatuses(row.reported),
  }));
}

export async function findClusterWithInventory(tx: Tx, name: string): Promise<ClusterWithInventory> {
  const [cluster] = await readClustersWithInventory(tx, { name });
  if (!cluster) throw notFound('cluster', name);
  return cluster;
}
