import { Injectable } from '@nestjs/common';
import { conflict } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';
import { OnEvent } from '@gatehouse/events';
import { TENANT_DELETING } from '@gatehouse/tenants';

@Injectable()
export class TenantDeletionListener {
  @OnEvent(TENANT_DELETING, { order: 10 })
  async requireNoClusters(tx: Tx): Promise<void> {
    if ((await tx.cluster.count()) > 0) {
      throw conflict('Deregister its clusters first, choosing for each whether its policies stay.');
    }
  }
}
