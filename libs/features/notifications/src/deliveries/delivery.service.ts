import { Injectable } from '@nestjs/common';
import { type Actor, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { conflict, notFound } from '@gatehouse/config';
import { Database, parseStored, type Prisma, type Tx } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { type Delivery, type DeliveryFilter, StoredAttempts } from '../webhook.schema.js';
import { findWebhook } from '../webhook.service.js';
import { WebhookSender } from './webhook-sender.job.js';

const include = { webhook: { select: { name: true, enabled: true } } } as const;
type DeliveryRow = Prisma.DeliveryGetPayload<{ include: typeof include }>;

function present(row: DeliveryRow): Delivery & { position: number } {
  const attempts = parseStored(StoredAttempts, row.attempts);
  return { ...row, webhook: row.webhook.name, state: row.state as Delivery['state'], attempts };
}

async function findDelivery(tx: Tx, id: string): Promise<DeliveryRow> {
  const delivery = await tx.delivery.findFirst({ where: { id }, include });
  if (!delivery) throw notFound('delivery', id);
  return delivery;
}

@Injectable()
export class DeliveryService {
  constructor(
    private readonly db: Database,
    private readonly sender: WebhookSender,
  ) {}

  async list({ tenantId }: Actor, filter: DeliveryFilter, page: PageRequest): Promise<Page<Delivery>> {
    const where: Prisma.DeliveryWhereInput = {
      tenantId,
      webhook: filter.webhooks && { name: { in: filter.webhooks } },
      state: { in: filter.states },
      type: { in: filter.types },
    };
    const rows = await this.db.inTenant(tenantId, (tx) =>
      tx.delivery.findMany({ ...newestFirst(page, 'position', where), include }),
    );
    const count = (): Promise<number> => this.db.inTenant(tenantId, (tx) => tx.delivery.count({ where }));
    return pageOf(page, rows.map(present), ({ position }) => position, count);
  }

  async get(actor: Actor, id: string): Promise<Delivery> {
    return present(await this.db.inTenant(actor.tenantId, (tx) => findDelivery(tx, id)));
  }

  redeliver(actor: Actor, id: string): Promise<Delivery> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { webhook } = await findDelivery(tx, id);
      if (!webhook.enabled) throw conflict(`The webhook "${webhook.name}" is switched off.`);
      await this.sender.queueAgain(tx, id);
      return present(await findDelivery(tx, id));
    });
  }

  async ping(actor: Actor, name: string): Promise<Delivery> {
    const webhook = await this.db.inTenant(actor.tenantId, (tx) => findWebhook(tx, name));
    const id = await this.sender.sendNow(webhook, {
      type: 'ping',
      timestamp: new Date().toISOString(),
      summary: `${actor.name} is testing the webhook ${name}`,
      details: [],
      page: '',
      data: { webhook: name },
    });
    return this.get(actor, id);
  }

  @Every('deliveries.forget', 3600)
  async forgetOld(): Promise<void> {
    await this.db.acrossTenants.$executeRaw`
      DELETE FROM deliveries USING tenants
      WHERE tenants.id = tenant_id AND state <> 'PENDING'
        AND deliveries.created_at < now() - make_interval(days => retention_days)`;
  }
}
