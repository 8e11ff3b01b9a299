import { Injectable } from '@nestjs/common';
import { stringify } from 'csv-stringify/sync';
import type { Actor, Download } from '@gatehouse/api';
import { chunksOf } from '@gatehouse/base';
import { Database } from '@gatehouse/database';
import { ExemptionSource } from '../policies/applied-exemptions.js';
import type { Violation, ViolationFilter } from '../violation.schema.js';
import { printReports, REPORT_APIS } from './policy-report.js';
import { fromCounts, fromViolations, type SqlFilter, toSqlFilter } from './sql-filter.reader.js';
import { ViolationReader } from './violation.reader.js';

export const EXPORT_TYPES = {
  csv: 'text/csv; charset=utf-8',
  jsonl: 'application/jsonl',
  policyreport: 'application/yaml',
  openreports: 'application/yaml',
} as const;
export type ExportFormat = keyof typeof EXPORT_TYPES;

const BATCH = 1000;

const CSV: Record<string, (violation: Violation) => unknown> = {
  cluster: ({ cluster }) => cluster.name,
  constraintKind: ({ constraint }) => constraint.kind,
  constraint: ({ constraint }) => constraint.name,
  policySets: ({ constraint }) => constraint.policySets.join(' '),
  enforcementAction: ({ enforcementAction }) => enforcementAction,
  state: ({ state }) => state,
  apiVersion: ({ resource }) => resource.apiVersion,
  kind: ({ resource }) => resource.kind,
  namespace: ({ resource }) => resource.namespace,
  name: ({ resource }) => resource.name,
  workload: ({ workload }) => `${workload.kind}/${workload.name}`,
  message: ({ message }) => message,
  sources: ({ sources }) => sources.join(' '),
  exemption: ({ exemption }) => exemption,
  stale: ({ stale }) => String(stale),
  truncated: ({ truncated }) => String(truncated),
  firstSeenAt: ({ firstSeenAt }) => firstSeenAt.toISOString(),
  lastSeenAt: ({ lastSeenAt }) => lastSeenAt.toISOString(),
  resolvedAt: ({ resolvedAt }) => resolvedAt?.toISOString(),
  violatingSince: ({ violatingSince }) => violatingSince.toISOString(),
};

async function* asCsv(batches: AsyncIterable<Violation[]>): AsyncIterable<string> {
  // A message comes from a cluster, and a spreadsheet must not run it.
  const options = { escape_formulas: true, record_delimiter: 'windows', quoted_match: /[\r\n]/ } as const;
  yield stringify([Object.keys(CSV)], options);
  const cells = Object.values(CSV);
  for await (const batch of batches)
    yield stringify(
      batch.map((one) => cells.map((cell) => cell(one))),
      options,
    );
}

async function* asJsonLines(batches: AsyncIterable<Violation[]>): AsyncIterable<string> {
  for await (const batch of batches) yield batch.map((violation) => `${JSON.stringify(violation)}\n`).join('');
}

const WRITERS: Record<ExportFormat, (batches: AsyncIterable<Violation[]>) => AsyncIterable<string>> = {
  csv: asCsv,
  jsonl: asJsonLines,
  policyreport: (batches) => printReports(batches, REPORT_APIS.policyreport),
  openreports: (batches) => printReports(batches, REPORT_APIS.openreports),
};

@Injectable()
export class ViolationExportReader {
  constructor(
    private readonly db: Database,
    private readonly exemptions: ExemptionSource,
    private readonly reader: ViolationReader,
  ) {}

  async download({ tenantId }: Actor, format: ExportFormat, filter: ViolationFilter): Promise<Download> {
    // The filter is checked before the first byte, so that a bad filter is refused rather than cutting the file short.
    const sqlFilter = await this.db.inTenant(tenantId, (tx) => toSqlFilter(tx, this.exemptions, filter));
    return {
      contentType: EXPORT_TYPES[format],
      filename: `violations.${format in REPORT_APIS ? 'yaml' : format}`,
      body: WRITERS[format](this.batches(tenantId, sqlFilter)),
    };
  }

  /** By cluster, then namespace. No transaction stays open while a slow client reads. */
  private async *batches(tenantId: number, sqlFilter: SqlFilter): AsyncIterable<Violation[]> {
    const clusters = await this.db.inTenant(
      tenantId,
      (tx) => tx.$queryRaw<{ id: number }[]>`
        SELECT id FROM clusters WHERE id IN (SELECT cluster_id ${fromCounts(sqlFilter)} AND count > 0) ORDER BY name`,
    );
    for (const { id } of clusters) {
      const [found] = await this.db.inTenant(
        tenantId,
        (tx) => tx.$queryRaw<{ ids: number[] }[]>`
          SELECT ARRAY(SELECT id::float8 ${fromViolations(sqlFilter)} AND cluster_id = ${id} ORDER BY namespace, kind, name, id) AS ids`,
      );
      for (const ids of chunksOf(found?.ids ?? [], BATCH))
        yield await this.db.inTenant(tenantId, (tx) => this.reader.load(tx, ids));
    }
  }
}
