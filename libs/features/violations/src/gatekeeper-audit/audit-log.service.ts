import { setImmediate } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import { findCluster, markSeen } from '@gatehouse/clusters';
import { invalid, notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import { lockCheckpoint } from '../records/checkpoint.store.js';
import type { ViolationEdit } from '../records/violation-record.js';
import type { AuditLogReceipt } from '../violation.schema.js';
import { AuditLog } from './audit-log.js';
import { AuditReportService, CLOCK_SKEW } from './audit-report.service.js';

/** Parsing yields to the event loop after this many lines. */
const LINES_AT_A_TIME = 2000;

@Injectable()
export class AuditLogService {
  constructor(
    private readonly db: Database,
    private readonly auditReports: AuditReportService,
  ) {}

  async upload({ tenantId }: Actor, name: string, text: string): Promise<AuditLogReceipt> {
    const cluster = await this.db.inTenant(tenantId, (tx) => findCluster(tx, name));
    const log = await readLog(text);
    const edits = await this.db.inTenant(tenantId, async (tx) => {
      const checkpoint = await lockCheckpoint(tx, cluster.id);
      if (!checkpoint) throw notFound('cluster', name);
      const all: ViolationEdit[][] = [];
      for (const lists of log.rounds(checkpoint.audits.keys()))
        all.push(await this.auditReports.merge(tx, checkpoint, lists));
      if (cluster.connection === 'snapshot' && !cluster.inventoryEnabled) await markSeen(tx, cluster.id);
      return all.flat();
    });
    return {
      runs: log.runs.size,
      completeRuns: log.completeRuns.length,
      violations: log.violations,
      ignoredLines: log.ignoredLines,
      opened: edits.filter(({ before }) => !before).length,
      resolved: edits.filter(({ after }) => after.state === 'RESOLVED').length,
    };
  }
}

async function readLog(text: string): Promise<AuditLog> {
  const log = new AuditLog();
  for (const [index, line] of text.split('\n').entries()) {
    log.add(line);
    if (index % LINES_AT_A_TIME === LINES_AT_A_TIME - 1) await setImmediate();
  }
  if (log.runs.size === 0) {
    throw invalid(
      "No line is from Gatekeeper's audit. Send the JSON log of its audit Pod, or a file of its disk export.",
    );
  }
  const future = [...log.runs.keys()].find((at) => at > Date.now() + CLOCK_SKEW);
  if (future)
    throw invalid(`The audit run of ${new Date(future).toISOString()} lies in the future. Check the cluster's clock.`);
  return log;
}
