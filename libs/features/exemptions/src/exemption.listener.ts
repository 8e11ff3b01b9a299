import { Injectable } from '@nestjs/common';
import { type ChangeRow, RELEASE_CREATED } from '@gatehouse/changes';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { ExemptionExpiryJob } from './exemption-expiry.job.js';

@Injectable()
export class ExemptionListener {
  constructor(private readonly expiry: ExemptionExpiryJob) {}

  @OnEvent(RELEASE_CREATED, { order: 10 })
  async scheduleExpiry(tx: Tx, { exemption }: ChangeRow): Promise<void> {
    if (exemption) await this.expiry.schedule(tx, exemption);
  }
}
