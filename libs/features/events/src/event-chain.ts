import { contentHash } from '@gatehouse/protocol';
import type { ChainCheck, Event } from './event.schema.js';

export const FIRST_PREVIOUS_HASH = '0'.repeat(64);

/** SHA-256 of the event's other fields as JSON with sorted keys and no spaces. */
export function hashOf({ sequence, at, type, actor, subject, data, previousHash }: Omit<Event, 'hash'>): string {
  return contentHash({ sequence, at: at.toISOString(), type, actor, subject, data, previousHash });
}

/** Verifies the hash chain of a whole log, oldest event first, and stops at the first fault. */
export async function verifyChain(events: AsyncIterable<Event> | Iterable<Event>): Promise<ChainCheck> {
  let verified = { events: 0, head: FIRST_PREVIOUS_HASH };
  for await (const event of events) {
    const fault = faultOf(event, verified.events + 1, verified.head);
    if (fault) return { valid: false, ...verified, fault };
    verified = { events: event.sequence, head: event.hash };
  }
  return { valid: true, ...verified, fault: null };
}

function faultOf(event: Event, sequence: number, previousHash: string): string | undefined {
  if (event.sequence !== sequence) return `Event ${sequence} is missing; event ${event.sequence} stands in its place.`;
  if (event.hash !== hashOf(event)) return `Event ${sequence} was altered: it does not match its hash.`;
  if (event.previousHash !== previousHash) return `Event ${sequence} does not follow from the one before it.`;
  return undefined;
}
