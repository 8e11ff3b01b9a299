import { Injectable } from '@nestjs/common';
import { Counter } from 'prom-client';
import { Logger, Metrics } from '@gatehouse/config';

const RECORDS = [
  'violations',
  'unknown-verdicts',
  'compliance-states',
  'cluster-counts',
  'fleet-counts',
  'inventory-counts',
] as const;
const OUTCOMES = ['done', 'failed'] as const;

/** Counts the checks of stored violations, and what they repair. */
@Injectable()
export class CheckMetrics {
  private readonly checks: Counter;
  private readonly repairs: Counter;

  constructor(
    metrics: Metrics,
    private readonly log: Logger,
  ) {
    const counter = (name: string, help: string, label: string, values: readonly string[]): Counter => {
      // An API and a worker in one process share their metrics.
      const registered = metrics.getSingleMetric(name) as Counter | undefined;
      const series = registered ?? new Counter({ name, help, labelNames: [label], registers: [metrics] });
      for (const value of values) series.inc({ [label]: value }, 0);
      return series;
    };
    this.checks = counter('gatehouse_violation_checks_total', 'Checks of a cluster.', 'outcome', OUTCOMES);
    this.repairs = counter('gatehouse_violation_repairs_total', 'Records that a check repaired.', 'record', RECORDS);
  }

  checked(outcome: (typeof OUTCOMES)[number]): void {
    this.checks.inc({ outcome });
  }

  /** Call it after the repair is committed. */
  repaired(where: { tenantId: number; name?: string }, record: (typeof RECORDS)[number], count: number): void {
    if (count === 0) return;
    this.repairs.inc({ record }, count);
    this.log.warn({ tenantId: where.tenantId, cluster: where.name, record, count }, 'a check repaired stored records');
  }
}
