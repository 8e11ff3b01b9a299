import { defineEvent } from './domain-events.service.js';
import type { Event } from './event.schema.js';
import type { EventType, Subject } from './log-entry.js';

/** A stored event, with its type and subject as they were given. */
export type LoggedEvent = Omit<Event, 'type' | 'subject'> & { type: EventType; subject: Subject };

export const EVENT_LOGGED = defineEvent<LoggedEvent>('event-logged');
