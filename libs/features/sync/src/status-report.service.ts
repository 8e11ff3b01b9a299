import { Injectable } from '@nestjs/common';
import pLimit, { type LimitFunction } from 'p-limit';
import { type AgentIdentity, SYSTEM_ACTOR } from '@gatehouse/api';
import {
  ASSIGNMENTS_OUTDATED,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_REPORTED,
  CLUSTER_STATUS_TOPIC,
  ClusterService,
  DESIRED_STATE_TOPIC,
  parseObjectStatuses,
  type StatusColumns,
  updateStatus,
} from '@gatehouse/clusters';
import { ApiError } from '@gatehouse/config';
import { Database, notify, type Row, type Tx } from '@gatehouse/database';
import { type ClusterEvents, DomainEvents, EventLog, type OneOf } from '@gatehouse/events';
import { isClusterContext } from '@gatehouse/inventory';
import { isConfig, sameValue } from '@gatehouse/manifests';
import { clampClusterTime, type LastStatus, type StatusReport } from '@gatehouse/protocol';
import { DesiredStateReader } from './desired-state.reader.js';
import { excerptOf, progressOf } from './set-progress.js';

type PreviousStatus = Pick<
  Row.ClusterStatus,
  'state' | 'cause' | 'foreignContext' | 'hasForeignConfig' | 'clusterScopedKinds'
> &
  Pick<Row.Cluster, 'name' | 'leaving'> & { observedAt: Date | null };
type ClusterEvent = OneOf<ClusterEvents>;

/** How many of one tenant's reports are stored at once. After a release its whole fleet reports at once, and must leave connections for everything else. */
const REPORTS_AT_A_TIME = 4;

const text = (value: string | undefined): string | null => (value === undefined ? null : excerptOf(value));

@Injectable()
export class StatusReportService {
  private readonly limiters = new Map<number, LimitFunction>();

  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly desired: DesiredStateReader,
    private readonly clusters: ClusterService,
    private readonly domainEvents: DomainEvents,
  ) {}

  /** Lets a loop that has just started tell an object that was deleted from one that is new. */
  async last({ tenantId, clusterId }: AgentIdentity): Promise<LastStatus> {
    const status = await this.db.inTenant(tenantId, (tx) =>
      tx.clusterStatus.findUnique({ where: { clusterId }, select: { objects: true } }),
    );
    return { objects: parseObjectStatuses(status?.objects ?? '[]') };
  }

  /** A report that comes twice or late changes nothing. One whose sender has given up waiting is dropped. */
  async receive(agent: AgentIdentity, report: StatusReport, gone?: AbortSignal): Promise<void> {
    const limit = this.limiters.get(agent.tenantId) ?? pLimit(REPORTS_AT_A_TIME);
    this.limiters.set(agent.tenantId, limit);
    await limit(() => {
      if (gone?.aborted) throw new ApiError(503, 'UNAVAILABLE', 'The report was not stored. Send it again.');
      return this.store(agent, report);
    });
  }

  private store({ tenantId, clusterId }: AgentIdentity, report: StatusReport): Promise<void> {
    return this.db.inTenant(tenantId, async (tx) => {
      const [before] = await tx.$queryRaw<PreviousStatus[]>`
        SELECT name, leaving, state, cause, observed_at AS "observedAt", foreign_context AS "foreignContext",
               has_foreign_config AS "hasForeignConfig", cluster_scoped_kinds AS "clusterScopedKinds"
        FROM cluster_statuses s JOIN clusters c ON c.id = cluster_id WHERE cluster_id = ${clusterId} FOR UPDATE OF s`;
      if (!before || (before.observedAt && new Date(report.observedAt) <= before.observedAt)) return;

      const { digest, bundle, bundleDigest } = await this.desired.of(tx, clusterId);
      const current = report.digest === digest;
      const context = report.foreign?.filter(isClusterContext);
      const facts = {
        foreignContext: context ? JSON.stringify(context) : before.foreignContext,
        hasForeignConfig: context?.some(isConfig) ?? before.hasForeignConfig,
        clusterScopedKinds: report.clusterScopedKinds?.map(excerptOf) ?? before.clusterScopedKinds,
      };
      await updateStatus(tx, clusterId, {
        ...columnsOf(report),
        ...facts,
        ...progressOf(report, bundle),
        bundleDigest: current ? bundleDigest : null,
      });
      const synced = current && report.state === 'SYNCED';
      const syncedDigest = synced ? bundleDigest : undefined;
      await this.domainEvents.emit(tx, CLUSTER_REPORTED, { id: clusterId, name: before.name, syncedDigest });

      for (const event of [...transitionsOf(before, report), ...(await recordDrift(tx, clusterId, report))]) {
        await this.events.append(tx, SYSTEM_ACTOR, { ...event, subject: { kind: 'cluster', name: before.name } });
      }
      // Without Gatekeeper there can be no policies left to remove.
      if (before.leaving && (synced || report.cause === 'no-gatekeeper'))
        return this.clusters.remove(tx, SYSTEM_ACTOR, { id: clusterId, name: before.name }, 'remove');
      if (facts.hasForeignConfig !== before.hasForeignConfig)
        await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [clusterId] });
      if (
        facts.foreignContext !== before.foreignContext ||
        !sameValue(facts.clusterScopedKinds, before.clusterScopedKinds)
      ) {
        await this.domainEvents.emit(tx, CLUSTER_POLICIES_CHANGED, { clusterIds: [clusterId] });
        await notify(tx, DESIRED_STATE_TOPIC, [clusterId]);
      }
      await notify(tx, CLUSTER_STATUS_TOPIC, [clusterId]);
    });
  }
}

function columnsOf({ observedAt, state, cause, message, versions, objects, foreign }: StatusReport): StatusColumns {
  const now = new Date();
  const reached = cause !== 'unreachable' && cause !== 'credentials-refused';
  return {
    observedAt: clampClusterTime(observedAt),
    lastSeenAt: reached ? now : undefined,
    state,
    cause: cause ?? null,
    message: text(message),
    kubernetesVersion: text(versions.kubernetes) ?? undefined,
    gatekeeperVersion: reached ? text(versions.gatekeeper) : undefined,
    agentVersion: text(versions.agent),
    // A cluster that cannot be read lists nothing, which says nothing of what it holds.
    objects: state === 'FAILED' && objects.length === 0 ? undefined : JSON.stringify(objects),
    foreignObjects: foreign && JSON.stringify(foreign),
  };
}

function transitionsOf(before: PreviousStatus, { state, cause, message }: StatusReport): ClusterEvent[] {
  if (state === 'FAILED' && (before.state !== 'FAILED' || before.cause !== cause)) {
    return [{ type: 'cluster.sync-failed', data: { cause, message: text(message) } }];
  }
  return before.state === 'FAILED' && state !== 'FAILED' ? [{ type: 'cluster.sync-resumed' }] : [];
}

async function recordDrift(tx: Tx, clusterId: number, report: StatusReport): Promise<ClusterEvent[]> {
  const events: ClusterEvent[] = [];
  for (const { id, ref, type, paths, manager, repaired, detectedAt } of report.drift) {
    const where = { clusterId, reportId: excerptOf(id) };
    const data = {
      kind: excerptOf(ref.kind),
      name: excerptOf(ref.name),
      type,
      paths: paths.map(excerptOf),
      manager: text(manager),
      repaired,
    };
    const { count } = await tx.drift.createMany({
      data: { ...where, ...data, tenantId: tx.tenantId, detectedAt: clampClusterTime(detectedAt) },
      skipDuplicates: true,
    });
    if (count > 0) events.push({ type: 'cluster.drifted', data });
    else if (
      repaired &&
      (await tx.drift.updateMany({ where: { ...where, repaired: false }, data: { repaired } })).count > 0
    ) {
      events.push({ type: 'cluster.drift-repaired', data });
    }
  }
  return events;
}
