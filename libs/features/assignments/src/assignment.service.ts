import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { groupBy } from '@gatehouse/base';
import {
  BundleStore,
  CLUSTER_POLICIES_CHANGED,
  CLUSTER_STATUS_TOPIC,
  DESIRED_STATE_TOPIC,
  setDesiredState,
} from '@gatehouse/clusters';
import { notify, type Prisma, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog } from '@gatehouse/events';
import { sameValue } from '@gatehouse/manifests';
import type { Releases } from './approved-change.js';
import {
  type CurrentAssignment,
  type ClusterWithAssignments,
  loadClustersWithAssignments,
} from './assignment.store.js';
import { BundleComposer, type Composition } from './bundle-composer.js';
import { chooseReleases } from './choose-releases.js';
import { releaseChecksIn } from './release-checks.js';

interface Reassignment {
  cluster: ClusterWithAssignments;
  added: CurrentAssignment[];
  ended: CurrentAssignment[];
  releaseIds: number[];
  columns: Composition & { needsChange: string[] };
}

const same = (a: CurrentAssignment) => (b: CurrentAssignment) =>
  a.change.id === b.change.id && a.override === b.override && a.baseVersionId === b.baseVersionId;

/** The only writer of assignments and of what clusters should enforce. It reads nothing but approved releases. */
@Injectable()
export class AssignmentService {
  constructor(
    private readonly bundles: BundleStore,
    private readonly domainEvents: DomainEvents,
    private readonly events: EventLog,
  ) {}

  /** Brings the clusters, all unless ids are given, to what they should have. A second run writes nothing. */
  async reassign(tx: Tx, releases: Releases, clusterIds?: number[]): Promise<void> {
    const composer = new BundleComposer(tx, this.bundles);
    const checks = releaseChecksIn(tx, releases, composer);
    const reassignments: Reassignment[] = [];
    for (const cluster of await loadClustersWithAssignments(tx, releases, clusterIds)) {
      const { held, exemptions, needsChange } = await chooseReleases(cluster, releases.live, checks);
      const applied = exemptions.map(({ exemption }) => exemption as Row.Exemption);
      const composition = await composer.compose(held, applied, cluster.hasForeignConfig);
      const folded = exemptions.filter(({ exemption }) => composition.exemptionIds.includes(exemption?.id ?? 0));
      reassignments.push({
        cluster,
        added: held.filter((version) => !cluster.assignments.some(same(version))),
        ended: cluster.assignments.filter((version) => !held.some(same(version))),
        releaseIds: [...held.map(({ change }) => change), ...folded].map(({ release }) => release.id),
        columns: { ...composition, needsChange },
      });
    }
    await this.store(tx, reassignments);
  }

  private async store(tx: Tx, reassignments: Reassignment[]): Promise<void> {
    const differs = ({ cluster, columns }: Reassignment, ...keys: (keyof Reassignment['columns'])[]): boolean =>
      keys.some((key) => !sameValue(cluster[key], columns[key]));
    const rebundled = reassignments.filter((each) => differs(each, 'bundleDigest', 'unexemptedDigest', 'exemptionIds'));
    const moved = reassignments.filter((each) => each.added.length + each.ended.length > 0 || rebundled.includes(each));
    const flagged = reassignments.filter((each) => differs(each, 'needsChange'));
    const touched = [...new Set([...moved, ...flagged])];
    if (touched.length === 0) return;

    const idsOf = (some: Reassignment[]): number[] => some.map(({ cluster }) => cluster.id);
    for (const [columns, alike] of groupBy(touched, (each) => JSON.stringify(each.columns))) {
      await setDesiredState(tx, idsOf(alike), JSON.parse(columns) as Reassignment['columns']);
    }
    await recordMoves(tx, moved);
    for (const { cluster, columns } of flagged.filter(({ columns }) => columns.needsChange.length > 0)) {
      const data = { reasons: columns.needsChange };
      await this.events.append(tx, SYSTEM_ACTOR, {
        type: 'cluster.needs-change',
        subject: { kind: 'cluster', name: cluster.name },
        data,
      });
    }

    await notify(tx, CLUSTER_STATUS_TOPIC, idsOf(touched));
    if (rebundled.length === 0) return;
    await notify(tx, DESIRED_STATE_TOPIC, idsOf(rebundled));
    await this.domainEvents.emit(tx, CLUSTER_POLICIES_CHANGED, { clusterIds: idsOf(rebundled) });
  }
}

async function recordMoves(tx: Tx, moved: Reassignment[]): Promise<void> {
  const { tenantId } = tx;
  const now = new Date();
  const endedIds = moved.flatMap(({ ended }) => ended.flatMap(({ assignmentId }) => assignmentId ?? []));
  await tx.$executeRaw`UPDATE assignments SET until = ${now} WHERE id = ANY(${endedIds}::int[])`;
  const assignments = moved.flatMap(({ cluster, added }) =>
    added.map(({ change, override, baseVersionId }): Prisma.AssignmentCreateManyInput => ({
      tenantId,
      clusterId: cluster.id,
      policySetId: change.policySetId,
      releaseId: change.release.id,
      enforcementOverride: override,
      baseVersionId,
      since: now,
    })),
  );
  await tx.assignment.createMany({ data: assignments });

  const synced = await tx.clusterStatus.findMany({
    where: { clusterId: { in: moved.map(({ cluster }) => cluster.id) }, state: 'SYNCED' },
    select: { clusterId: true, bundleDigest: true },
  });
  const confirmed = new Map(synced.map(({ clusterId, bundleDigest }) => [clusterId, bundleDigest]));
  await tx.desiredStateRecord.createMany({
    data: moved.map(({ cluster, releaseIds, columns: { bundleDigest } }) => ({
      tenantId,
      clusterName: cluster.name,
      bundleDigest,
      releaseIds,
      since: now,
      confirmedAt: cluster.connection === 'snapshot' || confirmed.get(cluster.id) === bundleDigest ? now : null,
    })),
  });
}
