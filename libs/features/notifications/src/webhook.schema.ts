import { z } from 'zod';
import { anyOf, Count, named, NamespacePattern, Reference } from '@gatehouse/api';
import { SelectorText } from '@gatehouse/clusters';
import { EnforcementAction } from '@gatehouse/violations';
import { covers, EVENT_TYPES } from './messages/event-types.js';

const WebhookFormat = named('WebhookFormat', z.enum(['json', 'slack', 'teams']));

const isWebAddress = (text: string): boolean => /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);

export const WebhookUrl = z
  .string()
  .trim()
  .max(2048)
  .refine(isWebAddress, 'write an address such as https://example.com/hook')
  .describe('Kept encrypted, and never shown again.');

const EventPattern = z.string().refine((pattern) => EVENT_TYPES.some((type) => covers(pattern, type)), {
  error: `write *, one of these types, or its part before the dot: ${EVENT_TYPES.join(', ')}`,
});

export const WebhookSettings = z
  .object({
    url: WebhookUrl,
    format: WebhookFormat.describe(
      'At first `slack` at hooks.slack.com, `teams` at webhook.office.com, and otherwise `json`. Give `teams` for a Teams workflow.',
    ),
    events: z
      .array(EventPattern)
      .min(1)
      .max(100)
      .describe('Types such as `rollout.halted`, their first part, or `*`. At first, what calls for action.'),
    clusterSelector: SelectorText.describe('Only news of the clusters that this picks, as in `env=prod`.'),
    namespaces: z.array(NamespacePattern).max(200).describe('Only violations and exemptions in these. Empty: all.'),
    enforcementActions: z.array(EnforcementAction).max(3).describe('Only violations with these actions. Empty: all.'),
    enabled: z.boolean(),
  })
  .partial();
export type WebhookSettings = z.infer<typeof WebhookSettings>;

export const Webhook = named(
  'Webhook',
  z.object({
    name: z.string(),
    origin: z.string().describe('The scheme, host and port of its address.'),
    format: WebhookFormat,
    events: z.array(z.string()),
    clusterSelector: z.string(),
    namespaces: z.array(z.string()),
    enforcementActions: z.array(EnforcementAction),
    enabled: z.boolean(),
    createdAt: z.date(),
  }),
);
export type Webhook = z.infer<typeof Webhook>;

export const WebhookWithSecret = named(
  'WebhookWithSecret',
  Webhook.extend({ secret: z.string().describe('Signs its deliveries. Shown once.') }),
);
export type WebhookWithSecret = z.infer<typeof WebhookWithSecret>;

const DeliveryState = named('DeliveryState', z.enum(['PENDING', 'DELIVERED', 'FAILED']));

const Attempt = named(
  'DeliveryAttempt',
  z.object({
    at: z.date(),
    status: z.int32().nullable().describe("The receiver's HTTP status; null if it gave none."),
    error: z.string().nullable(),
    milliseconds: Count,
  }),
);

/** The column `deliveries.attempts`. */
export const StoredAttempts = z.array(Attempt.extend({ at: z.coerce.date() }));

export const Delivery = named(
  'Delivery',
  z.object({
    id: z.string().describe('The `webhook-id` header of each attempt.'),
    webhook: z.string(),
    type: z.string(),
    summary: z.string(),
    body: z.string(),
    state: DeliveryState,
    attempts: z.array(Attempt).describe('Oldest first.'),
    nextAttemptAt: z.date().nullable(),
    createdAt: z.date(),
  }),
);
export type Delivery = z.infer<typeof Delivery>;

export const DeliveryFilter = named(
  'DeliveryFilter',
  z.strictObject({ webhooks: anyOf(Reference), states: anyOf(DeliveryState), types: anyOf(Reference) }),
);
export type DeliveryFilter = z.infer<typeof DeliveryFilter>;
