import { Gauge } from 'prom-client';
import { withDeadline } from '@gatehouse/base';
import type { Logger, Metrics, Settings } from '@gatehouse/config';
import type { Database } from '@gatehouse/database';
import { QUEUES } from '@gatehouse/queue';

/** However often anyone scrapes, the database is asked at most this often. */
const CACHE_MILLISECONDS = 5000;
const TIMEOUT_MILLISECONDS = 4000;

/** `sql` returns `value` and the labels, with a row for each series that should read 0 rather than be absent. */
interface GaugeDefinition {
  name: string;
  help: string;
  labelNames?: string[];
  sql: string;
}

const each = (label: string, values: string[]): string => `unnest('{${values.join()}}'::text[]) AS ${label}s(${label})`;
const JOBS = `${each('queue', Object.keys(QUEUES))} LEFT JOIN jobs USING (queue)`;
const DUE = 'failed_at IS NULL AND run_at <= now()';
const CLUSTERS = `${each('connection', ['agent', 'direct', 'snapshot'])}
  LEFT JOIN clusters c USING (connection) LEFT JOIN cluster_statuses s ON s.cluster_id = c.id`;

const jobs = (name: string, help: string, value: string): GaugeDefinition => ({
  name,
  help,
  labelNames: ['queue'],
  sql: `SELECT queue, ${value} AS value FROM ${JOBS} GROUP BY queue`,
});
const clusters = (name: string, help: string, where: string): GaugeDefinition => ({
  name,
  help,
  labelNames: ['connection'],
  sql: `SELECT connection, count(c.id) FILTER (WHERE ${where}) AS value FROM ${CLUSTERS} GROUP BY connection`,
});

const definitions = ({ staleAfterSeconds, snapshotStaleAfterSeconds }: Settings): GaugeDefinition[] => [
  jobs('queue_depth', 'Jobs that are due or running.', `count(*) FILTER (WHERE ${DUE})`),
  jobs(
    'queue_oldest_job_age_seconds',
    'How long the oldest unfinished job has been due.',
    `extract(epoch FROM now() - min(run_at) FILTER (WHERE ${DUE}))`,
  ),
  jobs('failed_jobs', 'Jobs that used up their attempts and were not retried.', 'count(failed_at)'),
  clusters('clusters', 'Registered clusters.', 'true'),
  clusters('failed_clusters', 'Clusters whose last report was a failure.', "s.state = 'FAILED'"),
  clusters(
    'stale_clusters',
    'Clusters that were heard from once, but not lately.',
    `s.last_seen_at < now() - interval '1 second' *
       CASE connection WHEN 'snapshot' THEN ${snapshotStaleAfterSeconds} ELSE ${staleAfterSeconds} END`,
  ),
  {
    name: 'sync_lag_seconds',
    help: 'The longest that a connected cluster has been waited for to confirm its desired state.',
    sql: `SELECT extract(epoch FROM now() - min(since)) AS value
          FROM clusters c JOIN cluster_statuses s ON s.cluster_id = c.id,
          LATERAL (SELECT since, confirmed_at FROM desired_state_records
                   WHERE tenant_id = c.tenant_id AND cluster_name = c.name ORDER BY id DESC LIMIT 1) latest
          WHERE connection <> 'snapshot' AND s.last_seen_at IS NOT NULL AND confirmed_at IS NULL`,
  },
  {
    name: 'evaluation_duration_seconds',
    help: 'From request to result, over the last 100 evaluations.',
    labelNames: ['quantile'],
    sql: `SELECT quantile, (SELECT percentile_disc(quantile::float8) WITHIN GROUP (ORDER BY seconds) FROM (
            SELECT extract(epoch FROM finished_at - created_at) AS seconds FROM evaluations
            WHERE finished_at IS NOT NULL ORDER BY id DESC LIMIT 100) latest) AS value
          FROM ${each('quantile', ['0.5', '0.95', '1'])}`,
  },
  {
    name: 'violations',
    help: 'Open violations.',
    labelNames: ['enforcement_action'],
    // Tenants choose the action's text, so only the known ones become labels.
    sql: `SELECT action AS enforcement_action, sum(count) AS value FROM ${each('action', ['deny', 'warn', 'dryrun', 'other'])}
          LEFT JOIN (SELECT CASE WHEN action IN ('deny', 'warn', 'dryrun') THEN action ELSE 'other' END AS action, count
                     FROM violation_counts WHERE tenant_id = ANY(ARRAY(SELECT id FROM tenants))
                      AND grain = 0 AND state = 'OPEN') counts USING (action)
          GROUP BY action`,
  },
];

/** Gauges for the whole installation, the same in every process. They have no series while the database is down. */
export class InstallationGauges {
  private readonly gauges: { gauge: Gauge; sql: string }[];
  private latest?: { at: number; read: Promise<void> };

  constructor(
    private readonly db: Database,
    private readonly log: Logger,
    settings: Settings,
    metrics: Metrics,
  ) {
    this.gauges = definitions(settings).map(({ name, sql, ...rest }) => ({
      gauge: new Gauge({ ...rest, name: `gatehouse_${name}`, registers: [metrics] }),
      sql,
    }));
  }

  refresh(): Promise<void> {
    const at = performance.now();
    if (!this.latest || at - this.latest.at > CACHE_MILLISECONDS) this.latest = { at, read: this.read() };
    return this.latest.read;
  }

  private async read(): Promise<void> {
    const all = this.gauges.map(({ sql }) => `(SELECT json_agg(series) FROM (${sql}) series)`);
    const reading = this.db.pool.query<Record<string, string>[][]>({ text: `SELECT ${all.join()}`, rowMode: 'array' });
    const result = await withDeadline(TIMEOUT_MILLISECONDS, reading).catch((err: unknown) =>
      this.log.warn({ err }, 'cannot read the metrics of the installation'),
    );
    this.gauges.forEach(({ gauge }, index) => {
      gauge.reset();
      gauge.remove({});
      for (const { value, ...labels } of result?.rows[0]?.[index] ?? []) gauge.set(labels, Number(value));
    });
  }
}
