import { Injectable } from '@nestjs/common';
import { lockTenant, notify, parseStored, type Tx } from '@gatehouse/database';
import { DomainEvents } from './domain-events.service.js';
import { FIRST_PREVIOUS_HASH, hashOf } from './event-chain.js';
import { EVENT_LOGGED } from './event-log.events.js';
import { StoredEventData } from './event.schema.js';
import { type LogEntry, subjectId } from './log-entry.js';

export const EVENTS_TOPIC = 'events';

@Injectable()
export class EventLog {
  constructor(private readonly domainEvents: DomainEvents) {}

  /** Takes the tenant's lock, so call it from `inTenantExclusively`, or as the last step of other work. */
  async append(tx: Tx, actor: { name: string }, entry: LogEntry): Promise<void> {
    await lockTenant(tx);
    const last = await tx.event.findFirst({
      where: { tenantId: tx.tenantId },
      orderBy: { sequence: 'desc' },
      select: { sequence: true, hash: true },
    });
    const { type, subject } = entry;
    const text = JSON.stringify('summary' in entry ? { ...entry.summary, ...entry.data } : (entry.data ?? {}));
    const content = {
      sequence: (last?.sequence ?? 0) + 1,
      at: new Date(),
      type,
      actor: actor.name,
      subject: `${subject.kind}/${subjectId(subject)}`,
      data: parseStored(StoredEventData, text),
      previousHash: last?.hash ?? FIRST_PREVIOUS_HASH,
    };
    const event = { ...content, hash: hashOf(content) };
    await tx.event.createMany({ data: { ...event, tenantId: tx.tenantId, data: text } });
    await notify(tx, EVENTS_TOPIC);
    await this.domainEvents.emit(tx, EVENT_LOGGED, { ...event, subject });
  }
}
