import { z } from 'zod';
import { anyOf, Count, Instant, named, Ordinal, Reference } from '@gatehouse/api';

export const Event = named(
  'Event',
  z.object({
    sequence: Ordinal,
    at: z.date(),
    type: z.string().describe('Such as `change.approved`.'),
    actor: z.string(),
    subject: z.string().describe('What it is about, such as `change/7` or `cluster/prod-eu`.'),
    data: z.record(z.string(), z.unknown()),
    previousHash: z.string(),
    hash: z.string(),
  }),
);
export type Event = z.infer<typeof Event>;

export const EventFilter = named(
  'EventFilter',
  z.strictObject({
    types: anyOf(Reference).describe('Whole types, or their first part: `change` matches `change.approved`.'),
    actors: anyOf(Reference),
    subjects: anyOf(Reference),
    since: Instant.optional(),
    until: Instant.optional(),
  }),
);
export type EventFilter = z.infer<typeof EventFilter>;

export const ChainCheck = named(
  'ChainCheck',
  z.object({
    valid: z.boolean(),
    events: Count.describe('How many were found sound.'),
    head: z.string().describe('The hash of the last sound event. Keep it elsewhere to detect a rewritten log later.'),
    fault: z.string().nullable(),
  }),
);
export type ChainCheck = z.infer<typeof ChainCheck>;

/**
 * The column `events.data`. Its check is the event's hash, so any JSON passes through unchanged: verification must be
 * able to read an altered event in order to report it.
 */
export const StoredEventData = z.custom<Event['data']>();
