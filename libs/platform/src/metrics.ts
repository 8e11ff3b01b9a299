import { Registry } from 'prom-client';

/** Where features register their Prometheus metrics. */
export class Metrics extends Registry {}
