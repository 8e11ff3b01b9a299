import { Injectable } from '@nestjs/common';
import pLimit, { type LimitFunction } from 'p-limit';
import { type AgentIdentity, SYSTEM_ACTOR } from '@gatehouse/api';
import { canonicalJson } from '@gatehouse/base';
import {
  ASSIGNMENTS_OUTDATED,
  type Bundle,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_REPORTED,
  CLUSTER_STATUS_TOPIC,
  ClusterService,
  DESIRED_STATE_TOPIC,
  findForeignObjects,
  OBJECTS_HANDED_BACK,
  parseObjectStatuses,
  type StatusColumns,
  updateStatus,
} from '@gatehouse/clusters';
import { ApiError } from '@gatehouse/config';
import { Database, notify, type Row, type Tx } from '@gatehouse/database';
import { type ClusterEvents, DomainEvents, EventLog, type OneOf } from '@gatehouse/events';
import { isClusterContext } from '@gatehouse/inventory';
import { isConfig, type KubeObject, sameValue } from '@gatehouse/manifests';
import { clampClusterTime, type LastStatus, objectKey, refKey, type StatusReport } from '@gatehouse/protocol';
import { DesiredStateReader } from './desired-state.reader.js';
import { excerptOf, progressOf } from './set-progress.js';

type PreviousStatus = Pick<
  Row.ClusterStatus,
  'state' | 'cause' | 'foreignContext' | 'hasForeignConfig' | 'clusterScopedKinds' | 'gatekeeperVersion' | 'webhook'
> &
  Pick<Row.Cluster, 'name' | 'leaving'> & { observedAt: Date | null; foreignChanged: boolean };
type InstallationColumns = Pick<Row.ClusterStatus, 'gatekeeperVersion' | 'webhook'>;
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

  /**
   * Most reports need only their own row. One that must log an event or reassign starts over under the tenant's lock,
   * which everything else takes before a cluster's rows too.
   */
  private async store(agent: AgentIdentity, report: StatusReport): Promise<void> {
    if (await this.db.inTenant(agent.tenantId, (tx) => this.tryStore(tx, agent.clusterId, report, false))) return;
    await this.db.inTenantExclusively(agent.tenantId, (tx) => this.tryStore(tx, agent.clusterId, report, true));
  }

  /** Returns false, having written nothing, if the report needs the tenant's lock and that is not held. */
  private async tryStore(tx: Tx, clusterId: number, report: StatusReport, locked: boolean): Promise<boolean> {
    const [before] = await tx.$queryRaw<PreviousStatus[]>`
      SELECT name, leaving, state, cause, observed_at AS "observedAt", foreign_context AS "foreignContext",
        has_foreign_config AS "hasForeignConfig", cluster_scoped_kinds AS "clusterScopedKinds",
        gatekeeper_version AS "gatekeeperVersion", webhook,
        coalesce(foreign_objects <> ${report.foreign ? JSON.stringify(report.foreign) : null}, false) AS "foreignChanged"
      FROM cluster_statuses s JOIN clusters c ON c.id = cluster_id WHERE cluster_id = ${clusterId} FOR UPDATE OF s`;
    if (!before || (before.observedAt && new Date(report.observedAt) <= before.observedAt)) return true;

    const { digest, bundle, bundleDigest } = await this.desired.of(tx, clusterId);
    const current = report.digest === digest;
    const synced = current && report.state === 'SYNCED';
    const transitions = transitionsOf(before, report);
    const handedBack =
      current && bundle.handBack
        ? handedBackKeys(bundle, report, report.foreign ?? (await findForeignObjects(tx, clusterId)))
        : [];
    const installation = installationOf(report, before);
    const versionChanged = installation.gatekeeperVersion !== before.gatekeeperVersion;
    // A starting sync loop fetches its desired state as soon as this report is accepted, and then applies it.
    const reassign = before.foreignChanged || versionChanged || handedBack.length > 0;
    if (!locked && (reassign || before.leaving || transitions.length + report.drift.length > 0)) return false;

    const firstVersion = versionChanged && before.gatekeeperVersion === null && !(await holdsOurObjects(tx, clusterId));
    const context = report.foreign?.filter(isClusterContext);
    const facts = {
      foreignContext: context ? JSON.stringify(context) : before.foreignContext,
      hasForeignConfig: context?.some(isConfig) ?? before.hasForeignConfig,
      clusterScopedKinds: report.clusterScopedKinds?.map(excerptOf) ?? before.clusterScopedKinds,
    };
    await updateStatus(tx, clusterId, {
      ...columnsOf(report),
      ...facts,
      ...installation,
      ...progressOf(report, bundle),
      bundleDigest: current ? bundleDigest : null,
    });
    const { name } = before;
    // Before this report confirms anything, since an old Gatekeeper confirms rules that never fire there.
    if (firstVersion) await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [clusterId], firstVersion });
    await this.domainEvents.emit(tx, CLUSTER_REPORTED, {
      id: clusterId,
      name,
      syncedDigest: synced ? bundleDigest : undefined,
    });
    for (const event of [...transitions, ...(await recordDrift(tx, clusterId, report))]) {
      await this.events.append(tx, SYSTEM_ACTOR, { ...event, subject: { kind: 'cluster', name } });
    }

    // Without Gatekeeper there can be no policies left to remove.
    if (before.leaving && (synced || report.cause === 'no-gatekeeper')) {
      await this.clusters.remove(tx, SYSTEM_ACTOR, { id: clusterId, name }, 'remove');
      return true;
    }
    if (handedBack.length > 0)
      await this.domainEvents.emit(tx, OBJECTS_HANDED_BACK, { id: clusterId, keys: handedBack });
    if (reassign && (!firstVersion || handedBack.length > 0))
      await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: [clusterId] });
    if (
      versionChanged ||
      installation.webhook !== before.webhook ||
      facts.foreignContext !== before.foreignContext ||
      !sameValue(facts.clusterScopedKinds, before.clusterScopedKinds)
    ) {
      await this.domainEvents.emit(tx, CLUSTER_POLICIES_CHANGED, { clusterIds: [clusterId] });
      await notify(tx, DESIRED_STATE_TOPIC, [clusterId]);
    }
    await notify(tx, CLUSTER_STATUS_TOPIC, [clusterId]);
    return true;
  }
}

/** The restored objects that the cluster lists as foreign, and that its sync loop no longer counts as its own. */
function handedBackKeys(
  { manifests, handBack = [] }: Bundle,
  { objects }: StatusReport,
  foreign: KubeObject[],
): string[] {
  const disowned = new Set(
    objects.flatMap(({ ref, state, applied }) => (applied || state === 'PENDING' ? [] : refKey(ref))),
  );
  const config = manifests.find(isConfig);
  return foreign.flatMap((object) => {
    // The cluster's Config lies in Gatekeeper's namespace, whichever the manifest names.
    const key = objectKey((isConfig(object) && config) || object);
    return handBack.includes(key) && disowned.has(key) ? objectKey(object) : [];
  });
}

/** Whether the cluster's last report had an object of ours in force, which learning its version must not take away. */
async function holdsOurObjects(tx: Tx, clusterId: number): Promise<boolean> {
  const status = await tx.clusterStatus.findUnique({ where: { clusterId }, select: { objects: true } });
  return parseObjectStatuses(status?.objects ?? '[]').some(({ state }) => state === 'CONFIRMED');
}

const wasReached = (cause: StatusReport['cause']): boolean =>
  cause !== 'unreachable' && cause !== 'credentials-refused';

/** A cluster that cannot be reached keeps what was last known of its Gatekeeper. */
function installationOf(
  { state, cause, versions, webhook }: StatusReport,
  before: InstallationColumns,
): InstallationColumns {
  if (!wasReached(cause)) return { gatekeeperVersion: before.gatekeeperVersion, webhook: before.webhook };
  // An outage hides the version, and must not let in the releases for which the cluster is too old.
  const isDown = cause !== 'no-gatekeeper' && (state === 'FAILED' || webhook?.podReady === false);
  const gatekeeperVersion = text(versions.gatekeeper) ?? (isDown ? before.gatekeeperVersion : null);
  return { gatekeeperVersion, webhook: webhook ? canonicalJson(webhook) : null };
}

function columnsOf({ observedAt, state, cause, message, versions, objects, foreign }: StatusReport): StatusColumns {
  const now = new Date();
  return {
    observedAt: clampClusterTime(observedAt),
    lastSeenAt: wasReached(cause) ? now : undefined,
    state,
    cause: cause ?? null,
    message: text(message),
    kubernetesVersion: text(versions.kubernetes) ?? undefined,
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
