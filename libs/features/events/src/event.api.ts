import { Count, tenantApi } from '@gatehouse/api';
import { EventReader } from './event.reader.js';
import { ChainCheck, Event, EventFilter } from './event.schema.js';

const api = tenantApi(EventReader, 'Events');

export const eventApi = [
  api.list(
    'events',
    'GET events',
    { summary: 'The event log, newest first.', filter: EventFilter, output: Event },
    (events, actor, { filter, page }) => events.list(actor, filter, page),
  ),
  api.download(
    'exportEvents',
    'GET events/export',
    {
      summary: 'The event log as JSON Lines, oldest first.',
      input: EventFilter.shape,
      produces: ['application/jsonl'],
    },
    (events, actor, filter) => events.export(actor, filter),
  ),
  api.query(
    'eventChain',
    'GET events/verification',
    { summary: 'Recomputes the hash chain of the whole log.', output: ChainCheck },
    (events, actor) => events.verify(actor),
  ),
  api.subscription(
    'eventAppended',
    {
      summary: 'Each event as it is appended, from now or after a sequence number.',
      input: { filter: EventFilter.prefault({}), after: Count.optional() },
      output: Event,
    },
    (events, actor, { filter, after }, { signal }) => events.follow(actor, filter, after, signal),
  ),
];
