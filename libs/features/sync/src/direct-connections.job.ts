import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { AgentIdentity } from '@gatehouse/api';
import { Sleeper, messageOf, pause } from '@gatehouse/base';
import { DESIRED_STATE_TOPIC } from '@gatehouse/clusters';
import { Cipher, Logger, OutboundGuard } from '@gatehouse/config';
import { Database, Notices } from '@gatehouse/database';
import { InventoryBatchService } from '@gatehouse/inventory';
import { type HubLink, parseDesiredState } from '@gatehouse/protocol';
import { RunsOnEveryWorker } from '@gatehouse/queue';
import { parseKubeconfig, runSyncLoop } from '@gatehouse/sync-loop';
import { AuditReportService } from '@gatehouse/violations';
import { DesiredStateReader } from './desired-state.reader.js';
import { StatusReportService } from './status-report.service.js';

const LEASE_SECONDS = 15;
const RENEW_MILLISECONDS = 3000;
/** Shorter than the lease, so that a worker which cannot renew has stopped before another takes over. */
const GIVE_UP_MILLISECONDS = 12_000;
/** A worker claims few leases at a time, so that workers which start together share the clusters. */
const CLAIMS_PER_ROUND = 20;
const POLL_SECONDS = 45;

interface Lease extends AgentIdentity {
  kubeconfig: string;
}

interface Loop {
  kubeconfig: string;
  stop(): Promise<void>;
}

/** Runs the agent's sync loop on behalf of each direct cluster whose lease this worker holds. */
@Injectable()
export class DirectConnectionsJob {
  private readonly holder = randomUUID();
  private readonly loops = new Map<number, Loop>();

  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
    private readonly cipher: Cipher,
    private readonly guard: OutboundGuard,
    private readonly log: Logger,
    private readonly desired: DesiredStateReader,
    private readonly status: StatusReportService,
    private readonly audit: AuditReportService,
    private readonly inventory: InventoryBatchService,
  ) {}

  @RunsOnEveryWorker()
  async run(signal: AbortSignal): Promise<void> {
    const sleeper = new Sleeper();
    const stopListening = this.notices.listen(DESIRED_STATE_TOPIC, sleeper.wake);
    let watchdog: NodeJS.Timeout | undefined;
    while (!signal.aborted) {
      try {
        const asked = Date.now();
        const leases = await this.renewAndClaim();
        clearTimeout(watchdog);
        watchdog = setTimeout(() => void this.keepOnly([]), asked + GIVE_UP_MILLISECONDS - Date.now());
        await this.keepOnly(leases);
        for (const lease of leases)
          if (!this.loops.has(lease.clusterId)) this.loops.set(lease.clusterId, this.start(lease));
      } catch (err) {
        this.log.warn({ err }, 'cannot renew the leases of direct clusters');
      }
      await pause(200, signal);
      await sleeper.sleep(RENEW_MILLISECONDS, signal);
    }
    stopListening();
    clearTimeout(watchdog);
    await this.keepOnly([]);
    await this.db.acrossTenants.clusterLease.deleteMany({ where: { holder: this.holder } }).catch(() => undefined);
  }

  private async renewAndClaim(): Promise<Lease[]> {
    const { rows } = await this.db.pool.query<Lease>(
      `WITH direct AS (
         SELECT c.id, c.tenant_id, c.kubeconfig, l.holder, l.expires_at
         FROM clusters c LEFT JOIN cluster_leases l ON l.cluster_id = c.id WHERE c.connection = 'direct'
       ), wanted AS (
         SELECT * FROM direct WHERE holder = $1
         UNION (SELECT * FROM direct WHERE coalesce(expires_at < now(), true) ORDER BY random() LIMIT $3)
       ), held AS (
         INSERT INTO cluster_leases (cluster_id, tenant_id, holder, expires_at)
         SELECT id, tenant_id, $1, now() + make_interval(secs => $2) FROM wanted ORDER BY id
         ON CONFLICT (cluster_id) DO UPDATE SET holder = $1, expires_at = excluded.expires_at
           WHERE cluster_leases.holder = $1 OR cluster_leases.expires_at < now()
         RETURNING cluster_id
       )
       SELECT id AS "clusterId", tenant_id AS "tenantId", kubeconfig FROM wanted JOIN held ON cluster_id = id`,
      [this.holder, LEASE_SECONDS, CLAIMS_PER_ROUND],
    );
    return rows;
  }

  private async keepOnly(leases: Lease[]): Promise<void> {
    const kubeconfigs = new Map(leases.map(({ clusterId, kubeconfig }) => [clusterId, kubeconfig]));
    const ending = [...this.loops].filter(([id, { kubeconfig }]) => kubeconfigs.get(id) !== kubeconfig);
    for (const [id] of ending) this.loops.delete(id);
    await Promise.all(ending.map(([, loop]) => loop.stop()));
  }

  private start({ kubeconfig, ...cluster }: Lease): Loop {
    const stopping = new AbortController();
    const log = this.log.child({ ...cluster });
    const hub = this.linkTo(cluster);
    const { signal } = stopping;
    const run = async (): Promise<void> => {
      const kubeConfig = parseKubeconfig(this.cipher.open(cluster.tenantId, kubeconfig));
      await runSyncLoop({ kubeConfig, hub, signal, log, guard: this.guard });
    };
    const running = run()
      .catch((error: unknown) => {
        const failure = { state: 'FAILED', cause: 'credentials-refused', message: messageOf(error) } as const;
        return hub.reportStatus(
          { ...failure, observedAt: new Date().toISOString(), digest: '', versions: {}, objects: [], drift: [] },
          signal,
        );
      })
      .catch((err: unknown) => log.warn({ err }, 'cannot record why a cluster has no sync loop'));
    return {
      kubeconfig,
      stop: () => {
        stopping.abort();
        return running;
      },
    };
  }

  private linkTo(cluster: AgentIdentity): HubLink {
    return {
      desiredState: async (digest, signal) => {
        const state = await this.desired.changedFrom(cluster, digest, POLL_SECONDS, signal);
        return state && parseDesiredState(JSON.parse(state.json()));
      },
      reportStatus: (report) => this.status.receive(cluster, report),
      lastStatus: () => this.status.last(cluster),
      reportAudit: (report) => this.audit.receive(cluster, report),
      inventoryIndex: () => this.inventory.index(cluster),
      sendInventory: (batch) => this.inventory.receive(cluster, batch),
    };
  }
}
