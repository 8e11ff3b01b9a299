import { Histogram, Registry } from 'prom-client';

/** Where features register their Prometheus metrics. Anyone may read them, so no label names a tenant or a cluster. */
export class Metrics extends Registry {
  readonly requests = new Histogram({
    name: 'gatehouse_http_request_duration_seconds',
    help: 'HTTP requests that this process answered.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [this],
  });

  readonly jobs = new Histogram({
    name: 'gatehouse_job_duration_seconds',
    help: 'Runs of jobs in this process.',
    labelNames: ['queue', 'type', 'outcome'],
    buckets: [0.01, 0.1, 0.5, 2.5, 10, 60, 300],
    registers: [this],
  });
}
