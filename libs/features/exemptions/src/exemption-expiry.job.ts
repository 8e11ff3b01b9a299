import { Injectable } from '@nestjs/common';
import { SYSTEM_ACTOR } from '@gatehouse/api';
import { markExemption } from '@gatehouse/changes';
import { ASSIGNMENTS_OUTDATED } from '@gatehouse/clusters';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { DomainEvents, EventLog } from '@gatehouse/events';
import { defineJob, Handles, type Job, Outbox } from '@gatehouse/queue';

interface ExpiryStep {
  id: number;
  step: 'warn' | 'lapse';
}

const EXPIRY = defineJob<ExpiryStep>('exemption.alert', { queue: 'control', attempts: 100 });
const WARNING_MILLISECONDS = 7 * 86_400_000;

/** Warns of an exemption's end, a week ahead or halfway through a short one, and then ends it. */
@Injectable()
export class ExemptionExpiryJob {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly events: EventLog,
    private readonly domainEvents: DomainEvents,
  ) {}

  async schedule(tx: Tx, { id, expiresAt }: Row.Exemption): Promise<void> {
    const lead = Math.min(WARNING_MILLISECONDS, (expiresAt.getTime() - Date.now()) / 2);
    await this.outbox.addAll(tx, EXPIRY, [
      { payload: { id, step: 'warn' }, runAt: new Date(expiresAt.getTime() - lead) },
      { payload: { id, step: 'lapse' }, runAt: expiresAt },
    ]);
  }

  @Handles(EXPIRY)
  warnOrExpire({ tenantId, payload: { id, step } }: Job<ExpiryStep>): Promise<void> {
    return this.db.inTenantExclusively(tenantId, async (tx) => {
      const where = { id, lapsedAt: null, change: { state: { not: 'ROLLED_BACK' } } };
      const exemption = await tx.exemption.findFirst({ where, include: { change: true } });
      if (!exemption || (step === 'warn' && exemption.warnedAt)) return;
      const { constraintName: constraint, namespaces, owner, expiresAt, change } = exemption;
      await markExemption(tx, id, step === 'warn' ? 'warnedAt' : 'lapsedAt');
      await this.events.append(tx, SYSTEM_ACTOR, {
        type: step === 'warn' ? 'exemption.expiring' : 'exemption.expired',
        subject: { kind: 'change', number: change.number },
        summary: { title: change.title },
        data: { constraint, namespaces, owner, expiresAt },
      });
      if (step === 'warn') return;
      const clusters = await tx.cluster.findMany({ where: { exemptionIds: { has: id } }, select: { id: true } });
      await this.domainEvents.emit(tx, ASSIGNMENTS_OUTDATED, { clusterIds: clusters.map((cluster) => cluster.id) });
    });
  }
}
