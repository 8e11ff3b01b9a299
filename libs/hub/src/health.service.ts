import { Injectable } from '@nestjs/common';
import { Metrics, Readiness } from '@gatehouse/config';
import { InstallationGauges } from './installation-gauges.reader.js';

export const HEALTHY = { status: 'ok' };

/** The probes, which the API and a lone worker both answer. */
@Injectable()
export class HealthService {
  constructor(
    private readonly readiness: Readiness,
    private readonly metrics: Metrics,
    private readonly gauges: InstallationGauges,
  ) {}

  async ready(): Promise<typeof HEALTHY> {
    await this.readiness.require();
    return HEALTHY;
  }

  async scrape(): Promise<{ contentType: string; body: string }> {
    await this.gauges.refresh();
    return { contentType: this.metrics.contentType, body: await this.metrics.metrics() };
  }
}
