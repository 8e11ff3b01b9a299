import { Injectable } from '@nestjs/common';
import { Database } from '@gatehouse/database';
import { ApiError, Metrics } from '@gatehouse/platform';

@Injectable()
export class HealthService {
  constructor(
    private readonly db: Database,
    private readonly metrics: Metrics,
  ) {}

  async requireReady(): Promise<void> {
    await this.db.pool.query('SELECT 1').catch(() => {
      throw new ApiError(503, 'UNAVAILABLE', 'The database is not reachable.');
    });
  }

  async scrape(): Promise<{ contentType: string; body: string }> {
    return { contentType: this.metrics.contentType, body: await this.metrics.metrics() };
  }
}
