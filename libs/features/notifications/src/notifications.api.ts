import { Name, Reference, tenantApi } from '@gatehouse/api';
import { DeliveryService } from './deliveries/delivery.service.js';
import { Delivery, DeliveryFilter, Webhook, WebhookSettings, WebhookUrl, WebhookWithSecret } from './webhook.schema.js';
import { WebhookService } from './webhook.service.js';

const webhooks = tenantApi(WebhookService, 'Webhooks');
const deliveries = tenantApi(DeliveryService, 'Webhooks');
const access = 'admin';
const byName = { access, input: { name: Reference } } as const;
const byId = { access, input: { id: Reference }, output: Delivery } as const;

export const notificationsApi = [
  webhooks.list(
    'webhooks',
    'GET webhooks',
    { summary: 'The webhooks, by name.', access, output: Webhook },
    (service, actor, { page }) => service.list(actor, page),
  ),
  webhooks.query(
    'webhook',
    'GET webhooks/:name',
    { summary: 'A webhook.', ...byName, output: Webhook },
    (service, actor, { name }) => service.get(actor, name),
  ),
  webhooks.mutation(
    'createWebhook',
    'POST webhooks',
    {
      summary: 'Creates a webhook, and shows the secret that signs its deliveries.',
      access,
      input: { name: Name, ...WebhookSettings.shape, url: WebhookUrl },
      output: WebhookWithSecret,
      status: 201,
    },
    (service, actor, { name, ...settings }) => service.create(actor, name, settings),
  ),
  webhooks.mutation(
    'updateWebhook',
    'PATCH webhooks/:name',
    {
      summary: 'Changes the settings that are given.',
      access,
      input: { name: Reference, ...WebhookSettings.shape },
      output: Webhook,
    },
    (service, actor, { name, ...settings }) => service.update(actor, name, settings),
  ),
  webhooks.mutation(
    'deleteWebhook',
    'DELETE webhooks/:name',
    { summary: 'Deletes a webhook with its deliveries.', ...byName },
    (service, actor, { name }) => service.delete(actor, name),
  ),
  webhooks.mutation(
    'rotateWebhookSecret',
    'POST webhooks/:name/secret',
    { summary: 'Signs all further attempts with a new secret.', ...byName, output: WebhookWithSecret, status: 201 },
    (service, actor, { name }) => service.rotateSecret(actor, name),
  ),
  deliveries.mutation(
    'pingWebhook',
    'POST webhooks/:name/ping',
    { summary: 'Sends a test message once, and tells how it went.', ...byName, output: Delivery, status: 201 },
    (service, actor, { name }) => service.ping(actor, name),
  ),
  deliveries.list(
    'deliveries',
    'GET deliveries',
    { summary: 'The delivery log, newest first.', access, filter: DeliveryFilter, output: Delivery },
    (service, actor, { filter, page }) => service.list(actor, filter, page),
  ),
  deliveries.query('delivery', 'GET deliveries/:id', { summary: 'A delivery.', ...byId }, (service, actor, { id }) =>
    service.get(actor, id),
  ),
  deliveries.mutation(
    'redeliver',
    'POST deliveries/:id/redelivery',
    { summary: 'Sends a delivery again now, under the same id, with a fresh run of retries.', ...byId },
    (service, actor, { id }) => service.redeliver(actor, id),
  ),
];
