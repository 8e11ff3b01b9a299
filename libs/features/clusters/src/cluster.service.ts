import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Actor } from '@gatehouse/api';
import { messageOf } from '@gatehouse/base';
import { Cipher, conflict, invalid, OutboundGuard, packageVersion, readEnvironment, Settings } from '@gatehouse/config';
import { Database, notify, type Row, type Tx } from '@gatehouse/database';
import { type ClusterEvents, DomainEvents, EventLog, type LoggedLoosening } from '@gatehouse/events';
import { printYaml } from '@gatehouse/manifests';
import { agentManifest } from '@gatehouse/protocol';
import { parseKubeconfig } from '@gatehouse/sync-loop';
import { TokenService } from '@gatehouse/tenants';
import { EMPTY_BUNDLE_DIGEST } from './bundle.store.js';
import { resetStatus } from './cluster-status.store.js';
import {
  ASSIGNMENTS_OUTDATED,
  CLUSTER_DEREGISTERING,
  CLUSTER_MOVING,
  CLUSTER_REGISTERED,
  CLUSTER_REMOVED,
  CLUSTER_STATUS_TOPIC,
  type ClusterMove,
  DESIRED_STATE_TOPIC,
  INVENTORY_SETTINGS_CHANGED,
} from './cluster.events.js';
import { ClusterReader } from './cluster.reader.js';
import type { AgentCredentials, ClusterSettings, RegisteredCluster } from './cluster.schema.js';
import { findCluster, withLabels } from './cluster.store.js';

type Columns = Partial<
  Pick<Row.Cluster, 'connection' | 'kubeconfig' | 'driftMode' | 'inventoryEnabled' | 'inventoryKinds'>
> & {
  labels?: Record<string, string>;
};

/** What the event log may hold of a cluster's settings. */
const loggable = ({ connection, ...settings }: ClusterSettings): ClusterEvents['cluster.registered'] => ({
  ...settings,
  connection: connection?.type,
});

@Injectable()
export class ClusterService {
  private readonly agentImage: string;

  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly tokens: TokenService,
    private readonly reader: ClusterReader,
    private readonly domainEvents: DomainEvents,
    private readonly cipher: Cipher,
    private readonly guard: OutboundGuard,
    private readonly settings: Settings,
  ) {
    const shape = { GATEHOUSE_AGENT_IMAGE: z.string().default(`gatehouse:${packageVersion()}`) };
    this.agentImage = readEnvironment(settings.environment, shape).GATEHOUSE_AGENT_IMAGE;
  }

  async register(actor: Actor, name: string, settings: ClusterSettings): Promise<RegisteredCluster> {
    const { labels = {}, connection = 'agent', ...columns } = this.columnsOf(actor, settings);
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { tenantId } = tx;
      if (await tx.cluster.count({ where: { tenantId, name } }))
        throw conflict(`There already is a cluster "${name}".`);
      const digests = { bundleDigest: EMPTY_BUNDLE_DIGEST, unexemptedDigest: EMPTY_BUNDLE_DIGEST };
      const { id } = await tx.cluster.create({ data: { tenantId, name, labels, connection, ...columns, ...digests } });
      await resetStatus(tx, id);
      await this.events.append(tx, actor, {
        type: 'cluster.registered',
        subject: { kind: 'cluster', name },
        data: loggable(settings),
      });
      await this.domainEvents.emit(tx, CLUSTER_REGISTERED, { id });
      await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [id] });
      await notifyChanged(tx, id);
      const credentials = connection === 'agent' && (await this.mintCredentials(tx, actor, id));
      return { ...(await this.reader.readOne(tx, name)), ...credentials };
    });
  }

  async update(actor: Actor, name: string, settings: ClusterSettings): Promise<RegisteredCluster> {
    const columns = this.columnsOf(actor, settings);
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id, connection, labels } = withLabels(await findCluster(tx, name));
      const loosenings = settings.labels && (await this.looseningsOf(tx, { id, labels: settings.labels }));
      await tx.cluster.update({ where: { id }, data: columns });
      const data = { ...loggable(settings), previousLabels: settings.labels && labels, loosenings };
      await this.events.append(tx, actor, { type: 'cluster.updated', subject: { kind: 'cluster', name }, data });
      const reconnected = columns.connection !== undefined && columns.connection !== connection;
      if (reconnected) {
        await this.tokens.endForAgent(tx, id);
        await resetStatus(tx, id);
      }
      if (settings.labels || reconnected) {
        const logged = loosenings !== undefined;
        await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [id], previousLabels: labels, logged });
      }
      if (settings.inventory) await this.domainEvents.emit(tx, INVENTORY_SETTINGS_CHANGED, { id });
      await notifyChanged(tx, id);
      const credentials = reconnected && columns.connection === 'agent' && (await this.mintCredentials(tx, actor, id));
      return { ...(await this.reader.readOne(tx, name)), ...credentials };
    });
  }

  /** With `remove`, the cluster stays listed as LEAVING until it reports that its policies are gone. */
  deregister(actor: Actor, name: string, policies?: 'leave' | 'remove'): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const cluster = await findCluster(tx, name);
      const { id } = cluster;
      const answers = await this.domainEvents.emit(tx, CLUSTER_DEREGISTERING, { id });
      const synced = cluster.connection !== 'snapshot' && answers.some(({ everAssigned }) => everAssigned);
      if (synced && !policies) {
        throw invalid('policies: say what becomes of the policies in this cluster, "leave" or "remove"');
      }
      if (!synced || policies === 'leave') return this.remove(tx, actor, cluster, 'leave');
      const data = { loosenings: await this.looseningsOf(tx, { id, leaving: true }) };
      await tx.cluster.update({ where: { id }, data: { leaving: true } });
      await this.events.append(tx, actor, { type: 'cluster.leaving', subject: { kind: 'cluster', name }, data });
      await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [id], logged: true });
      await notifyChanged(tx, id);
    });
  }

  async remove(
    tx: Tx,
    actor: { name: string },
    { id, name }: Pick<Row.Cluster, 'id' | 'name'>,
    policies: 'leave' | 'remove',
  ): Promise<void> {
    await this.events.append(tx, actor, {
      type: 'cluster.deregistered',
      subject: { kind: 'cluster', name },
      data: { policies },
    });
    await this.tokens.endForAgent(tx, id);
    await tx.cluster.delete({ where: { id } });
    await this.domainEvents.emit(tx, CLUSTER_REMOVED, { id, name });
    await notifyChanged(tx, id);
  }

  rotateToken(actor: Actor, name: string, graceSeconds: number): Promise<AgentCredentials> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const id = await this.endTokens(tx, actor, name, 'cluster.token-rotated', graceSeconds);
      return this.mintCredentials(tx, actor, id);
    });
  }

  async revokeToken(actor: Actor, name: string): Promise<void> {
    await this.db.inTenantExclusively(actor.tenantId, (tx) =>
      this.endTokens(tx, actor, name, 'cluster.token-revoked', 0),
    );
  }

  private async looseningsOf(tx: Tx, move: ClusterMove): Promise<LoggedLoosening[]> {
    return (await this.domainEvents.emit(tx, CLUSTER_MOVING, move)).flat();
  }

  private async endTokens(
    tx: Tx,
    actor: Actor,
    name: string,
    type: 'cluster.token-rotated' | 'cluster.token-revoked',
    graceSeconds: number,
  ): Promise<number> {
    const { id, connection } = await findCluster(tx, name);
    if (connection !== 'agent') throw conflict(`"${name}" has a ${connection} connection, so it has no agent token.`);
    await this.tokens.endForAgent(tx, id, graceSeconds);
    await this.events.append(tx, actor, { type, subject: { kind: 'cluster', name }, data: { graceSeconds } });
    return id;
  }

  private async mintCredentials(tx: Tx, actor: Actor, clusterId: number): Promise<AgentCredentials> {
    const token = await this.tokens.mintForAgent(tx, actor, clusterId);
    return {
      token,
      manifest: printYaml(agentManifest({ hubUrl: this.settings.publicUrl, token, image: this.agentImage })),
    };
  }

  private columnsOf(actor: Actor, { labels, connection, driftMode, inventory }: ClusterSettings): Columns {
    const kubeconfig = connection?.kubeconfig;
    if (kubeconfig !== undefined) this.checkKubeconfig(kubeconfig);
    return {
      labels,
      connection: connection?.type,
      kubeconfig: connection && (kubeconfig === undefined ? null : this.cipher.seal(actor.tenantId, kubeconfig)),
      driftMode,
      inventoryEnabled: inventory?.enabled,
      inventoryKinds: inventory?.kinds,
    };
  }

  private checkKubeconfig(text: string): void {
    try {
      this.guard.checkHost(new URL(parseKubeconfig(text).server).hostname);
    } catch (error) {
      throw invalid(messageOf(error));
    }
  }
}

async function notifyChanged(tx: Tx, clusterId: number): Promise<void> {
  await notify(tx, DESIRED_STATE_TOPIC, [clusterId]);
  await notify(tx, CLUSTER_STATUS_TOPIC, [clusterId]);
}
