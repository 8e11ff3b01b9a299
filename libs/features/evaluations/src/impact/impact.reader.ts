import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { type Actor, mapPage, type Page, pageOf, type PageRequest, readCursor } from '@gatehouse/api';
import { conflict, notFound } from '@gatehouse/config';
import {
  allOf,
  type Condition,
  contains,
  Database,
  isAny,
  matchesAnyGlob,
  parseStored,
  Prisma,
  readRange,
  type Tx,
} from '@gatehouse/database';
import { parseObjectBody, workloadRef } from '@gatehouse/inventory';
import { compareText, printYaml } from '@gatehouse/manifests';
import { refKey } from '@gatehouse/protocol';
import { constraintRef, pageByPosition, pageOfSorted } from '@gatehouse/violations';
import { findEvaluation } from '../evaluation.service.js';
import { ENTRY_TYPES, EntryDetail } from './impact-entries.js';
import type {
  ClusterImpact,
  ImpactEntry,
  ImpactEntryDetail,
  ImpactFilter,
  ImpactGroup,
  ImpactGrouping,
} from './impact.schema.js';
import { countsOf, STORED_VIOLATIONS } from './impact.store.js';
import { mutationDiff } from './mutation-diff.js';

/** The order in which entry types are listed: the most serious first. */
const ORDER = ['DENIED', 'NEW', 'MUTATED', 'UNKNOWN', 'RESOLVED', 'UNCHANGED'] as const;
const Position = z.tuple([z.enum(ENTRY_TYPES), z.int()]);

const GROUPINGS: Record<ImpactGrouping, string> = {
  CLUSTER: 'cluster',
  NAMESPACE: 'namespace',
  CONSTRAINT: `constraint_kind || '/' || constraint_name`,
  WORKLOAD: 'workload',
  KIND: 'kind',
};

interface EntryRow extends Pick<ImpactEntry, 'type' | 'cluster' | 'message' | 'enforcementAction' | 'previousAction'> {
  position: number;
  clusterId: number;
  constraintKind: string;
  constraintName: string;
  apiVersion: string;
  kind: string;
  namespace: string;
  name: string;
  workload: string;
  detail: string | null;
}

/** `FROM` and `WHERE` for an evaluation's entries, among which stored violations have their id negated. */
function fromEntries(evaluationId: number, filter: ImpactFilter, more?: Condition): Prisma.Sql {
  const withStored = filter.types?.includes('UNCHANGED') ?? true;
  const stored = Prisma.sql`
    UNION ALL
    SELECT -v.id, 'UNCHANGED', t.cluster_id, t.cluster_name, k.kind, k.name, v.api_version, v.kind, v.namespace, v.name,
           v.workload, v.action, v.action, v.message, NULL
    FROM ${STORED_VIOLATIONS}, known_constraints k WHERE t.evaluation_id = ${evaluationId} AND k.id = v.constraint_id`;
  const conditions = [
    isAny('type', filter.types),
    isAny('cluster', filter.clusters),
    isAny('constraint_name', filter.constraints),
    isAny('kind', filter.kinds),
    matchesAnyGlob('namespace', filter.namespaces),
    isAny('workload', filter.workloads),
    isAny('action', filter.enforcementActions),
    contains('name', filter.nameSearch),
    contains('message', filter.search),
  ];
  return Prisma.sql`FROM (
    SELECT id, type, cluster_id, cluster_name AS cluster, constraint_kind, constraint_name, api_version, kind, namespace,
           name, workload, action, previous_action, message, detail
    FROM impact_entries JOIN evaluation_targets USING (evaluation_id, cluster_id) WHERE evaluation_id = ${evaluationId}
    ${withStored ? stored : Prisma.empty}
  ) entries WHERE ${allOf([...conditions, more])}`;
}

function selectEntries(tx: Tx, from: Prisma.Sql, limit: number): Promise<EntryRow[]> {
  return tx.$queryRaw<EntryRow[]>`
    SELECT id::float8 AS position, type, cluster_id AS "clusterId", cluster, constraint_kind AS "constraintKind",
           constraint_name AS "constraintName", api_version AS "apiVersion", kind, namespace, name, workload,
           action AS "enforcementAction", previous_action AS "previousAction", message, detail
    ${from} ORDER BY id LIMIT ${limit}`;
}

function present(row: EntryRow): ImpactEntry & EntryDetail {
  const { type, cluster, message, enforcementAction, previousAction, apiVersion, kind, namespace, name } = row;
  return {
    id: String(row.position),
    type,
    cluster,
    message,
    enforcementAction,
    previousAction,
    constraint: row.constraintName ? { kind: row.constraintKind, name: row.constraintName } : null,
    resource: { apiVersion, kind, namespace, name },
    workload: workloadRef(row.workload),
    ...parseStored(EntryDetail, row.detail ?? '{}'),
  };
}

function presentGroup({ constraint, workload, ...rest }: Record<string, unknown>): ImpactGroup {
  return {
    ...(rest as ImpactGroup),
    constraint: typeof constraint === 'string' && constraint !== '/' ? constraintRef(constraint) : undefined,
    workload: typeof workload === 'string' ? workloadRef(workload) : undefined,
  };
}

/** Reads an evaluation's impact by cluster, by group and by object. */
@Injectable()
export class ImpactReader {
  constructor(private readonly db: Database) {}

  /** Sorted by new violations and denied workloads, the most affected first. */
  clusters(actor: Actor, number: number, page: PageRequest): Promise<Page<ClusterImpact>> {
    return this.within(actor, number, async (tx, evaluationId) => {
      const targets = await tx.evaluationTarget.findMany({ where: { evaluationId } });
      targets.sort((a, b) => b.denied - a.denied || b.new - a.new || compareText(a.clusterName, b.clusterName));
      return mapPage(await pageOfSorted(page, targets), (target) => ({
        ...target,
        ...countsOf([target]),
        cluster: target.clusterName,
      }));
    });
  }

  entries(actor: Actor, number: number, filter: ImpactFilter, page: PageRequest): Promise<Page<ImpactEntry>> {
    const [afterType = ORDER[0], afterId] = readCursor(page, Position) ?? [];
    return this.within(actor, number, async (tx, id) => {
      const rows: EntryRow[] = [];
      for (const type of ORDER.slice(ORDER.indexOf(afterType))) {
        if (rows.length > page.limit || filter.types?.includes(type) === false) continue;
        const after =
          type === afterType && afterId !== undefined ? Prisma.sql`AND id > ${String(afterId)}::bigint` : Prisma.empty;
        const from = fromEntries(id, { ...filter, types: [type] }, Prisma.sql`type = ${type} ${after}`);
        rows.push(...(await selectEntries(tx, from, page.limit + 1 - rows.length)));
      }
      const count = async (): Promise<number> => {
        const [row] = await this.db.inTenant(
          actor.tenantId,
          (later) => later.$queryRaw<{ count: number }[]>`SELECT count(*)::int ${fromEntries(id, filter)}`,
        );
        return row?.count ?? 0;
      };
      return mapPage(
        pageOf(page, rows, ({ type, position }) => [type, position], count),
        present,
      );
    });
  }

  entry(actor: Actor, number: number, entryId: string): Promise<ImpactEntryDetail> {
    return this.within(actor, number, async (tx, id) => {
      const filter = { types: entryId.startsWith('-') ? ['UNCHANGED' as const] : [...ENTRY_TYPES] };
      const from = fromEntries(id, filter, Prisma.sql`id = ${entryId}::bigint`);
      const [row] = /^-?\d{1,15}$/.test(entryId) ? await selectEntries(tx, from, 1) : [];
      if (!row) throw notFound('entry', entryId);
      const entry = present(row);
      const stored = await tx.inventoryObject.findFirst({ where: { clusterId: row.clusterId, key: refKey(row) } });
      const object = stored && parseObjectBody(stored.body);
      const diff = object && entry.patch && stored.hash === entry.hash ? mutationDiff(object, entry.patch) : null;
      return { ...entry, yaml: object && printYaml([object]), diff };
    });
  }

  /** Sorted by new violations and denied workloads, the most affected first. */
  groups(
    actor: Actor,
    { number, by, filter, page }: { number: number; by: ImpactGrouping[]; filter: ImpactFilter; page: PageRequest },
  ): Promise<Page<ImpactGroup>> {
    const groupings = [
      ...new Set(by.flatMap((one): ImpactGrouping[] => (one === 'WORKLOAD' ? ['NAMESPACE', one] : [one]))),
    ];
    const keys = Prisma.raw(groupings.map((one) => `${GROUPINGS[one]} AS "${one.toLowerCase()}"`).join(', '));
    const fields = Prisma.raw(groupings.map((one) => `"${one.toLowerCase()}"`).join(', '));
    return this.within(actor, number, (tx, id) => {
      // A workload has an entry for each reason that it is denied for, and counts once.
      const query = Prisma.sql`
        SELECT ${fields}, sum(count * (type = 'NEW')::int) AS "newViolations",
               sum(count * (type = 'RESOLVED')::int) AS "resolvedViolations",
               sum(count * (type = 'UNCHANGED')::int) AS "unchangedViolations",
               count(denied) AS "deniedWorkloads", sum(count * (type = 'MUTATED')::int) AS "mutatedObjects",
               sum(count * (type = 'UNKNOWN')::int) AS "unknownVerdicts"
        FROM (
          SELECT ${keys}, type, CASE WHEN type = 'DENIED' THEN concat_ws('/', cluster_id, kind, namespace, name) END AS denied,
                 count(*)
          ${fromEntries(id, filter)} GROUP BY ${fields}, type, denied
        ) sums GROUP BY ${fields}`;
      const order = Prisma.sql`"newViolations" + "deniedWorkloads" DESC, "mutatedObjects" + "resolvedViolations" DESC, ${fields}`;
      return pageByPosition(page, async (window) => {
        const { items, total } = await readRange(tx, query, order, window);
        return { items: items.map(presentGroup), total };
      });
    });
  }

  private within<Result>(actor: Actor, number: number, work: (tx: Tx, id: number) => Promise<Result>): Promise<Result> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const { id, state } = await findEvaluation(tx, number);
      if (state !== 'SUCCEEDED') throw conflict(`Evaluation ${number} is ${state}, so it has no impact to show.`);
      return work(tx, id);
    });
  }
}
