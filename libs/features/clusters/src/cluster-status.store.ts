import { z } from 'zod';
import { parseStored, type Row, sqlArray, type Tx } from '@gatehouse/database';
import type { KubeObject } from '@gatehouse/manifests';
import { StoredManifests } from '@gatehouse/policies';
import { type ObjectStatus, objectStatusSchema, type WebhookStatus, webhookStatusSchema } from '@gatehouse/protocol';

/** The causes of a failed sync that lie in single objects. With any other, the cluster as a whole cannot be synced. */
export const OBJECT_CAUSES = ['object-failed', 'conflict'];

const StoredObjectStatuses = z.array(objectStatusSchema);

/** Reads `cluster_statuses.objects`. */
export const parseObjectStatuses = (text: string): ObjectStatus[] => parseStored(StoredObjectStatuses, text);

export { type WebhookStatus, webhookStatusSchema };

/** Reads `cluster_statuses.webhook`. Undefined for a snapshot cluster, and under an agent that does not report it. */
export const parseWebhookStatus = (text: string | null | undefined): WebhookStatus | undefined =>
  text ? parseStored(webhookStatusSchema, text) : undefined;

/** Reads `cluster_statuses.foreign_objects` and `foreign_context`. */
export const parseForeignObjects = (text: string): KubeObject[] => parseStored(StoredManifests, text);

/** The Gatekeeper objects that others put in the cluster, as it last reported them or as its snapshot holds them. */
export async function findForeignObjects(tx: Tx, clusterId: number): Promise<KubeObject[]> {
  const status = await tx.clusterStatus.findUnique({
    where: { clusterId },
    select: { foreignObjects: true, foreignContext: true },
  });
  // Of some snapshots only the Config and the SyncSets are stored.
  return parseForeignObjects(
    (status?.foreignObjects === '[]' ? status.foreignContext : status?.foreignObjects) ?? '[]',
  );
}

/** The templates that have left the cluster's desired state, and stay there because foreign constraints use them. */
export async function findRetainedTemplates(tx: Tx, clusterId: number): Promise<KubeObject[]> {
  const status = await tx.clusterStatus.findUnique({ where: { clusterId }, select: { retainedTemplates: true } });
  return parseStored(StoredManifests, status?.retainedTemplates ?? '[]');
}

/** Changes whenever `findForeignObjects` or `findRetainedTemplates` would answer differently. */
export async function findForeignDigest(tx: Tx, clusterId: number): Promise<string> {
  const [row] = await tx.$queryRaw<{ digest: string }[]>`
    SELECT encode(sha256(convert_to(foreign_objects || foreign_context || retained_templates, 'UTF8')), 'base64') AS digest
    FROM cluster_statuses WHERE cluster_id = ${clusterId}`;
  return row?.digest ?? '';
}

/** Gives the cluster an empty status, in place of any that it had. */
export async function resetStatus(tx: Tx, clusterId: number): Promise<void> {
  await tx.clusterStatus.deleteMany({ where: { clusterId } });
  await tx.clusterStatus.createMany({ data: { tenantId: tx.tenantId, clusterId } });
}

export type StatusColumns = Partial<Omit<Row.ClusterStatus, 'clusterId' | 'tenantId' | 'staleLogged'>>;

export async function updateStatus(tx: Tx, clusterId: number, columns: StatusColumns): Promise<void> {
  await tx.clusterStatus.updateMany({ where: { clusterId }, data: columns });
}

/** Notes that a cluster was heard from: by its sync loop, or by an upload. */
export function markSeen(tx: Tx, clusterId: number): Promise<void> {
  return updateStatus(tx, clusterId, { lastSeenAt: new Date() });
}

/**
 * Notes that these clusters have polled. An agent that polls is alive. The hub's own sync loop polls whether or not it
 * can reach its cluster, so its last report decides. A locked row is skipped, so that one cluster's report does not hold
 * up the polls of all.
 *
 * A cluster that is about to be sent another bundle may apply it at any time, so its last report no longer says what it
 * enforces, even if that bundle is rolled back.
 */
export async function markPolled(tx: Tx, clusterIds: number[]): Promise<void> {
  await tx.$executeRaw`
    UPDATE cluster_statuses polled SET last_seen_at = now(),
      bundle_digest = (SELECT bundle_digest FROM clusters WHERE id = polled.cluster_id AND bundle_digest = polled.bundle_digest)
    WHERE cluster_id = ANY(ARRAY(
      SELECT cluster_id FROM cluster_statuses s JOIN clusters c ON c.id = cluster_id
      WHERE cluster_id = ANY(${sqlArray('int', clusterIds)})
        AND (coalesce(last_seen_at < now() - interval '1 second', true) OR s.bundle_digest <> c.bundle_digest)
        AND (c.connection = 'agent' OR (state IS NOT NULL AND coalesce(cause, '') NOT IN ('unreachable', 'credentials-refused')))
      FOR UPDATE OF s SKIP LOCKED))`;
}

/** Remembers that the event log says the cluster is stale, or is back. False if it said so already. */
export async function markStaleLogged(tx: Tx, clusterId: number, stale: boolean): Promise<boolean> {
  const { count } = await tx.clusterStatus.updateMany({
    where: { clusterId, staleLogged: !stale },
    data: { staleLogged: stale },
  });
  return count > 0;
}
