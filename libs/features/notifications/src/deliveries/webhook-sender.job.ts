import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Cipher, OutboundGuard, packageVersion, readEnvironment, Settings, wholeNumber } from '@gatehouse/config';
import { Database, parseStored, type Row, type Tx } from '@gatehouse/database';
import { defineJob, Handles, type Job, OnFinalFailure, Outbox } from '@gatehouse/queue';
import { bodyOf } from '../messages/formats.js';
import type { Message } from '../messages/message.js';
import { StoredAttempts } from '../webhook.schema.js';
import { post, type PostResult } from './http-post.service.js';
import { retryDelaySeconds } from './retry.js';
import { signedHeaders } from './signature.js';

type DeliverPayload = Pick<Row.Delivery, 'id' | 'turn'>;
type NewDelivery = Pick<Row.Delivery, 'id' | 'tenantId' | 'webhookId' | 'type' | 'summary' | 'body'>;
type AttemptResult = PostResult & { at: Date; milliseconds: number };

/** The job succeeds even if the receiver fails: the attempt is recorded, and a new job is queued for the retry. */
const DELIVER = defineJob<DeliverPayload>('webhook.deliver', { queue: 'delivery' });
const KEPT_ATTEMPTS = 30;

const notAttempted = (error: string): AttemptResult => ({
  status: null,
  error,
  final: true,
  at: new Date(),
  milliseconds: 0,
});

/** Signs and sends deliveries, at least once each, and keeps their log. */
@Injectable()
export class WebhookSender {
  private readonly timeoutSeconds: number;
  private readonly userAgent = `Gatehouse/${packageVersion()}`;

  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly cipher: Cipher,
    private readonly guard: OutboundGuard,
    private readonly settings: Settings,
  ) {
    const shape = { GATEHOUSE_WEBHOOK_TIMEOUT_SECONDS: wholeNumber(1, 60).default(10) };
    this.timeoutSeconds = readEnvironment(settings.environment, shape).GATEHOUSE_WEBHOOK_TIMEOUT_SECONDS;
  }

  async queue(tx: Tx, webhook: Row.Webhook, message: Message): Promise<void> {
    const draft = await this.buildDelivery(tx, webhook, message);
    await tx.delivery.createMany({ data: { ...draft, nextAttemptAt: new Date() } });
    await this.outbox.add(tx, DELIVER, { payload: { id: draft.id, turn: 0 } });
  }

  async queueAgain(tx: Tx, id: string): Promise<void> {
    const data = { state: 'PENDING', failures: 0, turn: { increment: 1 }, nextAttemptAt: new Date() };
    const { turn } = await tx.delivery.update({ where: { id }, data });
    await this.outbox.add(tx, DELIVER, { payload: { id, turn } });
  }

  /** Sends the message once, without the queue and without retries. Returns the delivery's id. */
  async sendNow(webhook: Row.Webhook, message: Message): Promise<string> {
    const draft = await this.db.inTenant(webhook.tenantId, (tx) => this.buildDelivery(tx, webhook, message));
    const result = await this.attempt(webhook, draft);
    await this.db.inTenantExclusively(webhook.tenantId, async (tx) => {
      if ((await tx.webhook.count({ where: { id: webhook.id } })) === 0) return;
      await this.recordAttempt(tx, await tx.delivery.create({ data: draft }), { ...result, final: true });
    });
    return draft.id;
  }

  @Handles(DELIVER)
  async deliver({ tenantId, payload }: Job<DeliverPayload>): Promise<void> {
    const delivery = await this.db.inTenant(tenantId, (tx) =>
      tx.delivery.findFirst({ where: payload, include: { webhook: true } }),
    );
    if (!delivery) return;
    const { webhook } = delivery;
    const result = webhook.enabled
      ? await this.attempt(webhook, delivery)
      : notAttempted('The webhook is switched off.');
    await this.db.inTenant(tenantId, (tx) => this.recordAttempt(tx, delivery, result));
  }

  @OnFinalFailure(DELIVER)
  giveUp({ tenantId, payload }: Job<DeliverPayload>): Promise<void> {
    return this.db.inTenant(tenantId, async (tx) => {
      const delivery = await tx.delivery.findFirst({ where: payload });
      if (delivery)
        await this.recordAttempt(tx, delivery, notAttempted('The hub could not send it; see the failed jobs.'));
    });
  }

  private async buildDelivery(tx: Tx, webhook: Row.Webhook, message: Message): Promise<NewDelivery> {
    const { name } = await tx.tenant.findUniqueOrThrow({ where: { id: tx.tenantId }, select: { name: true } });
    const body = bodyOf(webhook.format, message, { tenant: name, publicUrl: this.settings.publicUrl });
    const { type, summary } = message;
    return { id: randomUUID(), tenantId: tx.tenantId, webhookId: webhook.id, type, summary, body };
  }

  private async attempt({ tenantId, url, secret }: Row.Webhook, { id, body }: NewDelivery): Promise<AttemptResult> {
    const at = new Date();
    const headers = {
      ...signedHeaders(this.cipher.open(tenantId, secret), id, body, at),
      'content-type': 'application/json',
      'user-agent': this.userAgent,
    };
    const outcome = await post(
      { url: this.cipher.open(tenantId, url), headers, body },
      this.guard,
      this.timeoutSeconds,
    );
    return { ...outcome, at, milliseconds: Math.max(0, Date.now() - at.getTime()) };
  }

  private async recordAttempt(
    tx: Tx,
    { id, turn, failures, attempts }: Row.Delivery,
    result: AttemptResult,
  ): Promise<void> {
    const { at, status, error, milliseconds } = result;
    const wait = error === null ? undefined : retryDelaySeconds(result, failures, Math.random());
    const nextAttemptAt = wait === undefined ? null : new Date(Date.now() + wait * 1000);
    const log = [...parseStored(StoredAttempts, attempts), { at, status, error, milliseconds }].slice(-KEPT_ATTEMPTS);
    const { count } = await tx.delivery.updateMany({
      where: { id, turn },
      data: {
        state: error === null ? 'DELIVERED' : nextAttemptAt ? 'PENDING' : 'FAILED',
        turn: turn + 1,
        failures: error === null ? 0 : failures + 1,
        attempts: JSON.stringify(log),
        nextAttemptAt,
      },
    });
    if (count === 0 || !nextAttemptAt) return;
    await this.outbox.add(tx, DELIVER, { payload: { id, turn: turn + 1 }, runAt: nextAttemptAt });
  }
}
