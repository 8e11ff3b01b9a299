import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { messageOf } from '@gatehouse/base';
import { parseSelector } from '@gatehouse/clusters';
import { Cipher, conflict, invalid, notFound, OutboundGuard } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { EventLog, type WebhookEvents } from '@gatehouse/events';
import { newSigningSecret } from './deliveries/signature.js';
import { defaultFormat } from './messages/formats.js';
import { DEFAULT_EVENTS } from './messages/event-types.js';
import type { Webhook, WebhookSettings, WebhookWithSecret } from './webhook.schema.js';

const MAX_WEBHOOKS = 200;
const DEFAULTS = { events: DEFAULT_EVENTS, clusterSelector: '', namespaces: [], enforcementActions: [], enabled: true };

const present = ({ url, secret, ...row }: Row.Webhook): Webhook => row as Webhook;

export async function findWebhook(tx: Tx, name: string): Promise<Row.Webhook> {
  const webhook = await tx.webhook.findFirst({ where: { name } });
  if (!webhook) throw notFound('webhook', name);
  return webhook;
}

@Injectable()
export class WebhookService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly cipher: Cipher,
    private readonly guard: OutboundGuard,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<Webhook>> {
    const rows = await this.db.inTenant(actor.tenantId, (tx) => tx.webhook.findMany());
    return pageInMemory(page, rows.map(present), ({ name }) => name);
  }

  async get(actor: Actor, name: string): Promise<Webhook> {
    return present(await this.db.inTenant(actor.tenantId, (tx) => findWebhook(tx, name)));
  }

  create(actor: Actor, name: string, { url, ...given }: WebhookSettings & { url: string }): Promise<WebhookWithSecret> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const others = await tx.webhook.findMany({ select: { name: true } });
      if (others.some((other) => other.name === name)) throw conflict(`There already is a webhook "${name}".`);
      if (others.length >= MAX_WEBHOOKS) throw conflict(`A tenant has at most ${MAX_WEBHOOKS} webhooks.`);
      parseSelector(given.clusterSelector ?? '');
      const address = this.addressOf(tx, url);
      const format = defaultFormat(address.origin);
      const settings = { ...DEFAULTS, format, ...given };
      const secret = newSigningSecret();
      await this.log(tx, actor, 'webhook.created', name, { ...settings, origin: address.origin });
      const row = await tx.webhook.create({
        data: { ...settings, ...address, name, tenantId: tx.tenantId, secret: this.cipher.seal(tx.tenantId, secret) },
      });
      return { ...present(row), secret };
    });
  }

  update(actor: Actor, name: string, { url, ...settings }: WebhookSettings): Promise<Webhook> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id } = await findWebhook(tx, name);
      parseSelector(settings.clusterSelector ?? '');
      const address = url === undefined ? undefined : this.addressOf(tx, url);
      await this.log(tx, actor, 'webhook.updated', name, { ...settings, origin: address?.origin });
      return present(await tx.webhook.update({ where: { id }, data: { ...settings, ...address } }));
    });
  }

  rotateSecret(actor: Actor, name: string): Promise<WebhookWithSecret> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id } = await findWebhook(tx, name);
      const secret = newSigningSecret();
      const row = await tx.webhook.update({ where: { id }, data: { secret: this.cipher.seal(tx.tenantId, secret) } });
      await this.log(tx, actor, 'webhook.secret-rotated', name);
      return { ...present(row), secret };
    });
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      await tx.webhook.delete({ where: { id: (await findWebhook(tx, name)).id } });
      await this.log(tx, actor, 'webhook.deleted', name);
    });
  }

  /**
   * Encrypts the URL, and refuses an IP address that `OutboundGuard` blocks. Host names are checked at each delivery.
   */
  private addressOf(tx: Tx, url: string): Pick<Row.Webhook, 'url' | 'origin'> {
    const { hostname, origin } = new URL(url);
    try {
      this.guard.checkHost(hostname);
    } catch (error) {
      throw invalid(`url: ${messageOf(error)}`);
    }
    return { url: this.cipher.seal(tx.tenantId, url), origin };
  }

  private log(tx: Tx, actor: Actor, type: keyof WebhookEvents, name: string, data?: object): Promise<void> {
    return this.events.append(tx, actor, { type, subject: { kind: 'webhook', name }, data });
  }
}
