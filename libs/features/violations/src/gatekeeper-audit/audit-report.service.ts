import { Injectable } from '@nestjs/common';
import type { AgentIdentity } from '@gatehouse/api';
import { groupBy } from '@gatehouse/base';
import { Database, Prisma, type Tx } from '@gatehouse/database';
import { ACTIONS } from '@gatehouse/gatekeeper';
import { readClustersWithInventory, storable, storableRef } from '@gatehouse/inventory';
import { type AuditEntry, type AuditReport, clampClusterTime, refKey } from '@gatehouse/protocol';
import { exemptionByNamespace, ExemptionSource } from '../policies/applied-exemptions.js';
import { constraintKey } from '../policies/effective-policy.js';
import { PolicyEvaluator } from '../policies/policy-evaluator.service.js';
import { type AuditedConstraint, type Checkpoint, encodeMap, lockCheckpoint } from '../records/checkpoint.store.js';
import { saveComplianceStates } from '../records/compliance-states.store.js';
import { constraintIds } from '../records/known-constraints.store.js';
import type { ViolationEdit, ViolationRecord } from '../records/violation-record.js';
import { ViolationStore } from '../records/violation.store.js';
import { type AuditMergeInput, mergeAudit } from './merge-audit.js';

/** How far ahead of ours a cluster's clock may be, in milliseconds, and still be believed. */
export const CLOCK_SKEW = 300_000;
const MAX_COUNT = 2 ** 31 - 1;

/** One constraint in one run of Gatekeeper's audit. */
export interface AuditedList {
  /** `Kind/name` */
  key: string;
  /** When the run started, in milliseconds. */
  at: number;
  /** Absent for a piece of a log. */
  total?: number;
  entries: AuditEntry[];
  /** True if Gatehouse does not own the constraint, even when it has the name of one of ours. */
  foreign?: boolean;
}

function toViolationRecord(entry: AuditEntry, constraint: string, constraintId: number): ViolationRecord {
  const { group, version, enforcementAction, enforcementActions } = entry;
  const apiVersion = group ? `${group}/${version}` : version;
  const ref = storableRef({ apiVersion, kind: entry.kind, namespace: entry.namespace, name: entry.name });
  const actions = enforcementAction === 'scoped' ? (enforcementActions ?? []) : [enforcementAction];
  return {
    apiVersion: ref.apiVersion,
    kind: ref.kind,
    namespace: ref.namespace,
    name: ref.name,
    key: refKey(ref),
    workload: `${ref.kind}/${ref.name}`,
    constraint,
    constraintId,
    message: storable(entry.message),
    // An action that Gatekeeper does not recognise blocks nothing.
    action: ACTIONS.findLast((action) => actions.includes(action)) ?? 'dryrun',
    state: 'OPEN',
    occurrences: 0,
    audited: true,
    exemptionId: null,
    lastSeenAt: null,
    resolvedAt: null,
  };
}

function extentOf({ at, total, entries }: AuditedList, previous?: AuditedConstraint): AuditMergeInput['extent'] {
  if (total !== undefined && entries.length >= total) return 'whole';
  // A constraint's status repeats the start of what the same run's log listed in full.
  return total === undefined || (previous?.at === at && previous.listed > entries.length) ? 'piece' : 'cut';
}

const totalsOf = ({ audits }: Checkpoint): string =>
  JSON.stringify([...audits].map(([key, { at, ...rest }]) => [key, rest]));

/** Opens and resolves violations from the results of Gatekeeper's audit; `mergeAudit` decides which. */
@Injectable()
export class AuditReportService {
  constructor(
    private readonly db: Database,
    private readonly store: ViolationStore,
    private readonly exemptionSource: ExemptionSource,
    private readonly policyEvaluator: PolicyEvaluator,
  ) {}

  receive({ tenantId, clusterId }: AgentIdentity, report: AuditReport): Promise<void> {
    const observedAt = clampClusterTime(report.observedAt, CLOCK_SKEW);
    const lists = report.constraints.flatMap(({ auditTimestamp, totalViolations, violations, owned, ...ref }) => {
      if (!auditTimestamp) return [];
      const at = clampClusterTime(auditTimestamp, CLOCK_SKEW).getTime();
      return { key: constraintKey(ref), at, total: totalViolations, entries: violations, foreign: !owned };
    });
    const existing = new Set(report.constraints.map(constraintKey));
    return this.db.inTenant(tenantId, async (tx) => {
      const checkpoint = await lockCheckpoint(tx, clusterId);
      if (!checkpoint || (checkpoint.auditObservedAt && observedAt <= checkpoint.auditObservedAt)) return;
      checkpoint.auditObservedAt = observedAt;
      await this.merge(
        tx,
        checkpoint,
        lists,
        [...checkpoint.audits.keys()].filter((key) => !existing.has(key)),
      );
    });
  }

  /** Merges the lists that are not older than what is known, and saves the locked checkpoint. Returns the edits. */
  async merge(tx: Tx, checkpoint: Checkpoint, given: AuditedList[], deleted: string[] = []): Promise<ViolationEdit[]> {
    const { clusterId, audits } = checkpoint;
    const [cluster] = await readClustersWithInventory(tx, [clusterId]);
    if (!cluster) return [];
    const now = new Date();
    const current = given.filter(({ key, at }) => at >= (audits.get(key)?.at ?? -Infinity));
    const gone = deleted.map((key): AuditedList => ({ key, at: now.getTime(), total: 0, entries: [] }));
    const lists = [...new Map([...current, ...gone].map((list) => [list.key, list])).values()];
    const ours = (await this.policyEvaluator.loadEffectivePolicy(tx, cluster.bundleDigest, cluster)).constraints;
    const ids = await constraintIds(
      tx,
      lists.map(({ key, foreign }) => ({ key, policySets: (!foreign && ours.get(key)?.policySets) || [] })),
    );
    // A constraint that we have just retired is still the one that its violations came from.
    const idOf = (key: string): number => (!ours.has(key) && audits.get(key)?.id) || (ids.get(key) ?? 0);
    const listed = lists.map(({ key, entries }) => entries.map((entry) => toViolationRecord(entry, key, idOf(key))));
    const earliest = lists.reduce((least, { at }) => Math.min(least, at), now.getTime());
    const stored = await this.readAffectedRecords(tx, checkpoint, listed.flat(), new Date(Math.max(0, earliest)));
    const exemptions = await this.exemptionSource.read(tx, cluster.exemptionIds);

    const totalsBefore = totalsOf(checkpoint);
    const edits = lists.flatMap((list, index) => {
      const { key, at } = list;
      const [previous, evaluated] = [audits.get(key), checkpoint.evaluated.get(key)];
      const extent = extentOf(list, previous);
      const total = list.total === undefined ? undefined : Math.min(list.total, MAX_COUNT);
      if (extent !== 'piece' || previous?.at !== at) {
        audits.set(key, { id: idOf(key), at, listed: list.entries.length, total });
      }
      return mergeAudit({
        stored: stored.get(key) ?? [],
        listed: listed[index] ?? [],
        extent,
        evaluated: !list.foreign && Boolean(evaluated?.context) && !evaluated?.gap && !evaluated?.unknownObjects,
        exemptionOf: (row) => exemptionByNamespace(exemptions, key, row)?.id,
        startedAt: new Date(at),
        lastSeenAt: new Date(Math.min(previous?.at ?? Infinity, now.getTime())),
        now,
      });
    });
    for (const key of deleted) audits.delete(key);

    await this.store.write(tx, checkpoint, edits, now);
    if (edits.length > 0 || totalsOf(checkpoint) !== totalsBefore) await saveComplianceStates(tx, checkpoint);
    else {
      const data = { auditObservedAt: checkpoint.auditObservedAt, audits: encodeMap(audits) };
      await tx.violationLedger.updateMany({ where: { clusterId }, data });
    }
    return edits;
  }

  /** By constraint: the records that an audit listed before, that are unconfirmed, or that are on a listed resource. */
  private async readAffectedRecords(
    tx: Tx,
    checkpoint: Checkpoint,
    listed: ViolationRecord[],
    since: Date,
  ): Promise<Map<string, ViolationRecord[]>> {
    const { clusterId } = checkpoint;
    if (checkpoint.revision === 0) return new Map();
    const known = await this.store.unresolved(tx, clusterId, Prisma.sql`(audited OR last_seen_at IS NOT NULL)`);
    const seen = new Set(known.map(({ key, constraint, message }) => `${key}\n${constraint}\n${message}`));
    const unseen = listed.filter(({ key, constraint, message }) => !seen.has(`${key}\n${constraint}\n${message}`));
    const more = await this.store.ofResources(
      tx,
      clusterId,
      unseen.map(({ key }) => key),
      { resolvedSince: since },
    );
    return groupBy(new Map([...known, ...more].map((row) => [row.id, row])).values(), ({ constraint }) => constraint);
  }
}
