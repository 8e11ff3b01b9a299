import { Injectable } from '@nestjs/common';
import { findChanges } from '@gatehouse/changes';
import { picks, withLabels } from '@gatehouse/clusters';
import { readEnvironment, Settings, wholeNumber } from '@gatehouse/config';
import { Database, parseStored, type Row, type Tx } from '@gatehouse/database';
import type { LoggedEvent } from '@gatehouse/events';
import { Every } from '@gatehouse/queue';
import { WebhookSender } from './deliveries/webhook-sender.job.js';
import { combineMessages, eventMessage } from './messages/event-message.js';
import { NEW_VIOLATIONS } from './messages/event-types.js';
import { Message } from './messages/message.js';
import {
  type NewViolation,
  summarizeViolations,
  violationsMessage,
  ViolationSummary,
} from './messages/violations-message.js';
import { type Affected, matchesFilter, subscribes, wantedViolations } from './routing.js';

const ITEMS_PER_MESSAGE = 2000;
const NAME_AND_LABELS = { name: true, labels: true } as const;

/** Queues deliveries in the transaction that caused them, so none is lost, and none is sent if it rolls back. */
@Injectable()
export class NotificationService {
  private readonly batchSeconds: number;

  constructor(
    private readonly db: Database,
    private readonly sender: WebhookSender,
    { environment }: Settings,
  ) {
    const values = readEnvironment(environment, {
      GATEHOUSE_WEBHOOK_BATCH_SECONDS: wholeNumber(0, 86_400).default(60),
    });
    this.batchSeconds = values.GATEHOUSE_WEBHOOK_BATCH_SECONDS;
  }

  /** Sends each webhook's batch once its oldest item has waited long enough. */
  @Every('webhooks.send-batches', 5)
  async sendBatches(): Promise<void> {
    const due = await this.db.acrossTenants.$queryRaw<{ tenantId: number; webhookId: number }[]>`
      SELECT tenant_id AS "tenantId", webhook_id AS "webhookId" FROM batch_items GROUP BY 1, 2
      HAVING min(created_at) <= now() - make_interval(secs => ${this.batchSeconds}::int)`;
    for (const { tenantId, webhookId } of due) {
      await this.db.inTenantExclusively(tenantId, (tx) => this.sendBatch(tx, webhookId));
    }
  }

  async onEvent(tx: Tx, event: LoggedEvent): Promise<void> {
    const listening = await subscribers(tx, event.type);
    if (listening.length === 0) return;
    const narrowed = listening.some(({ clusterSelector, namespaces }) => clusterSelector || namespaces.length > 0);
    const affected = narrowed ? await affectedBy(tx, event) : {};
    const message = eventMessage(event);
    for (const webhook of listening.filter((each) => matchesFilter(each, affected))) {
      const batched = webhook.format !== 'json' && event.subject.kind === 'cluster';
      await (batched ? addToBatch(tx, webhook, event.type, message) : this.sender.queue(tx, webhook, message));
    }
  }

  async onViolations(tx: Tx, clusterId: number, opened: NewViolation[]): Promise<void> {
    const listening = await subscribers(tx, NEW_VIOLATIONS);
    const cluster =
      listening.length > 0 && (await tx.cluster.findUnique({ where: { id: clusterId }, select: NAME_AND_LABELS }));
    if (!cluster) return;
    for (const webhook of listening) {
      const wanted = wantedViolations(webhook, withLabels(cluster), opened);
      if (wanted.length > 0) await addToBatch(tx, webhook, NEW_VIOLATIONS, summarizeViolations(cluster.name, wanted));
    }
  }

  private async sendBatch(tx: Tx, webhookId: number): Promise<void> {
    const items = await tx.batchItem.findMany({
      where: { webhookId },
      orderBy: { id: 'asc' },
      take: ITEMS_PER_MESSAGE,
    });
    await tx.batchItem.deleteMany({ where: { id: { in: items.map(({ id }) => id) } } });
    const webhook = await tx.webhook.findUnique({ where: { id: webhookId, enabled: true } });
    if (!webhook) return;
    for (const type of new Set(items.map((item) => item.type))) {
      const contents = items.filter((item) => item.type === type).map(({ content }) => content);
      await this.sender.queue(tx, webhook, batchMessage(type, contents));
    }
  }
}

/** Combines the stored contents of one or more batch items of the same type. */
function batchMessage(type: string, contents: string[]): Message {
  if (type === NEW_VIOLATIONS) {
    const summaries = contents.map((content) => parseStored(ViolationSummary, content));
    return violationsMessage(summaries, new Date());
  }
  const [first, ...others] = contents.map((content) => parseStored(Message, content));
  return combineMessages(first as Message, others);
}

async function subscribers(tx: Tx, type: string): Promise<Row.Webhook[]> {
  const webhooks = await tx.webhook.findMany({ where: { tenantId: tx.tenantId, enabled: true } });
  return webhooks.filter((webhook) => subscribes(webhook, type));
}

async function addToBatch(
  tx: Tx,
  { id }: Row.Webhook,
  type: string,
  content: Message | ViolationSummary,
): Promise<void> {
  await tx.batchItem.createMany({
    data: { tenantId: tx.tenantId, webhookId: id, type, content: JSON.stringify(content) },
  });
}

async function affectedBy(tx: Tx, { subject }: LoggedEvent): Promise<Affected> {
  if (subject.kind === 'cluster') {
    const cluster = await tx.cluster.findFirst({ where: { name: subject.name }, select: NAME_AND_LABELS });
    return cluster ? { clusters: [withLabels(cluster)] } : {};
  }
  const [change] = subject.kind === 'change' ? await findChanges(tx, { where: { number: subject.number } }) : [];
  if (!change) return {};
  const clusters = (await tx.cluster.findMany({ select: NAME_AND_LABELS })).map(withLabels);
  const namespaces = change.exemption?.namespaces ?? [];
  return {
    clusters: clusters.filter((cluster) => picks(change.selector, cluster)),
    namespaces: namespaces.length > 0 ? namespaces : undefined,
  };
}
