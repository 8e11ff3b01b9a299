import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { notFound, Settings } from '@gatehouse/config';
import { Database, Notices, type Prisma, type Row, type Tx } from '@gatehouse/database';
import { parseSelector, picks } from './cluster-selector.js';
import { parseWebhookStatus } from './cluster-status.store.js';
import { CLUSTER_STATUS_TOPIC } from './cluster.events.js';
import type { Cluster, ClusterFilter, ClusterState } from './cluster.schema.js';
import { withLabels } from './cluster.store.js';
import { enforcementOf } from './enforcement.js';
import { verificationOf } from './verification.js';

const BULKY = {
  objects: true,
  foreignObjects: true,
  foreignContext: true,
  retainedTemplates: true,
  clusterScopedKinds: true,
} as const;
type ClusterRow = Omit<Row.Cluster, 'kubeconfig'> & { status: Omit<Row.ClusterStatus, keyof typeof BULKY> | null };

function stateOf({ leaving, connection, bundleDigest, needsChange, status }: ClusterRow, stale: boolean): ClusterState {
  if (leaving) return 'LEAVING';
  if (!status?.lastSeenAt && !status?.state) return 'PENDING';
  // A cause says more than "stale" for a direct cluster that our own loop cannot reach.
  if (status.state === 'FAILED' && connection === 'direct') return 'FAILED';
  if (stale) return 'STALE';
  const reported = status.bundleDigest === bundleDigest ? (status.state as ClusterState) : 'SYNCING';
  const state = connection === 'snapshot' ? 'SYNCED' : reported;
  return state === 'SYNCED' && needsChange.length > 0 ? 'WITHHELD' : state;
}

/** Clusters as the API shows them. */
@Injectable()
export class ClusterReader {
  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
    private readonly settings: Settings,
  ) {}

  /** A cluster that was last seen before this is stale. */
  staleBefore(connection: string): Date {
    const { staleAfterSeconds, snapshotStaleAfterSeconds } = this.settings;
    return new Date(Date.now() - 1000 * (connection === 'snapshot' ? snapshotStaleAfterSeconds : staleAfterSeconds));
  }

  async read(tx: Tx, where: Prisma.ClusterWhereInput = {}): Promise<Cluster[]> {
    const rows = await tx.cluster.findMany({
      where: { ...where, tenantId: tx.tenantId },
      omit: { kubeconfig: true },
      include: { status: { omit: BULKY } },
    });
    return rows.map((row) => this.present(row));
  }

  async readOne(tx: Tx, name: string): Promise<Cluster> {
    const [cluster] = await this.read(tx, { name });
    if (!cluster) throw notFound('cluster', name);
    return cluster;
  }

  get(actor: Actor, name: string): Promise<Cluster> {
    return this.db.inTenant(actor.tenantId, (tx) => this.readOne(tx, name));
  }

  async list(actor: Actor, filter: ClusterFilter, page: PageRequest): Promise<Page<Cluster>> {
    const selector = parseSelector(filter.selector ?? '');
    const where = { name: { in: filter.names }, connection: { in: filter.connections } };
    const clusters = (await this.db.inTenant(actor.tenantId, (tx) => this.read(tx, where))).filter(
      (cluster) =>
        picks(selector, cluster) &&
        (filter.states?.includes(cluster.status.state) ?? true) &&
        cluster.name.toLowerCase().includes(filter.search?.toLowerCase() ?? ''),
    );
    return pageInMemory(page, clusters, ({ name }) => name);
  }

  async *follow(actor: Actor, name: string | undefined, signal: AbortSignal): AsyncIterable<Cluster> {
    for await (const ids of this.notices.stream(CLUSTER_STATUS_TOPIC, actor.tenantId, signal)) {
      yield* await this.db.inTenant(actor.tenantId, (tx) => this.read(tx, { id: { in: ids }, name }));
    }
  }

  private present(row: ClusterRow): Cluster {
    const { id, name, labels, status, needsChange, createdAt } = withLabels(row);
    const lastSeenAt = status?.lastSeenAt ?? null;
    const stale = !lastSeenAt || lastSeenAt < this.staleBefore(row.connection);
    const connection = row.connection as Cluster['connection']['type'];
    const current = !stale && status?.cause !== 'unreachable' && status?.cause !== 'credentials-refused';
    return {
      id,
      name,
      labels,
      needsChange,
      createdAt,
      connection: { type: connection },
      driftMode: row.driftMode as Cluster['driftMode'],
      inventory: { enabled: row.inventoryEnabled, kinds: row.inventoryKinds },
      desiredDigest: row.bundleDigest,
      status: {
        state: stateOf(row, stale),
        verification:
          status &&
          verificationOf({ ...status, connection: row.connection, current: status.bundleDigest === row.bundleDigest }),
        cause: status?.cause ?? null,
        message: status?.message ?? null,
        lastSeenAt,
        stale,
        kubernetesVersion: status?.kubernetesVersion ?? null,
        gatekeeperVersion: status?.gatekeeperVersion ?? null,
        agentVersion: status?.agentVersion ?? null,
        enforcement: enforcementOf(parseWebhookStatus(status?.webhook), connection, current),
      },
    };
  }
}
