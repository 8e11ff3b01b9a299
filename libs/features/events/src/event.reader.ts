import { Injectable } from '@nestjs/common';
import { type Actor, type Download, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { Database, Notices, parseStored, type Prisma, type Row } from '@gatehouse/database';
import { verifyChain } from './event-chain.js';
import { EVENTS_TOPIC } from './event-log.service.js';
import { type ChainCheck, type Event, type EventFilter, StoredEventData } from './event.schema.js';

const BATCH = 1000;

const present = ({ tenantId, data, ...row }: Row.Event): Event => ({
  ...row,
  data: parseStored(StoredEventData, data),
});

function whereOf({ tenantId }: Actor, { types, actors, subjects, since, until }: EventFilter): Prisma.EventWhereInput {
  return {
    tenantId,
    OR: types?.flatMap((type) => [{ type }, { type: { startsWith: `${type}.` } }]),
    actor: { in: actors },
    subject: { in: subjects },
    at: { gte: since, lt: until },
  };
}

@Injectable()
export class EventReader {
  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
  ) {}

  async list(actor: Actor, filter: EventFilter, page: PageRequest): Promise<Page<Event>> {
    const where = whereOf(actor, filter);
    const rows = await this.db.inTenant(actor.tenantId, (tx) =>
      tx.event.findMany(newestFirst(page, 'sequence', where)),
    );
    const count = (): Promise<number> => this.db.inTenant(actor.tenantId, (tx) => tx.event.count({ where }));
    return pageOf(page, rows.map(present), (event) => event.sequence, count);
  }

  async export(actor: Actor, filter: EventFilter): Promise<Download> {
    const events = this.after(actor, filter, 0);
    async function* lines(): AsyncIterable<string> {
      for await (const event of events) yield `${JSON.stringify(event)}\n`;
    }
    return { contentType: 'application/jsonl', filename: `${actor.tenantName}-events.jsonl`, body: lines() };
  }

  verify(actor: Actor): Promise<ChainCheck> {
    return verifyChain(this.after(actor, {}, 0));
  }

  async *follow(
    actor: Actor,
    filter: EventFilter,
    after: number | undefined,
    signal: AbortSignal,
  ): AsyncIterable<Event> {
    let sequence = after;
    for await (const _ of this.notices.stream(EVENTS_TOPIC, actor.tenantId, signal)) {
      sequence ??= (await this.list(actor, {}, { limit: 1 })).items[0]?.sequence ?? 0;
      for await (const event of this.after(actor, filter, sequence)) {
        if (signal.aborted) return;
        sequence = event.sequence;
        yield event;
      }
    }
  }

  private async *after(actor: Actor, filter: EventFilter, sequence: number): AsyncIterable<Event> {
    for (let last: number | undefined = sequence; last !== undefined;) {
      const where: Prisma.EventWhereInput = { ...whereOf(actor, filter), sequence: { gt: last } };
      const rows = await this.db.inTenant(actor.tenantId, (tx) =>
        tx.event.findMany({ where, orderBy: { sequence: 'asc' }, take: BATCH }),
      );
      yield* rows.map(present);
      last = rows[BATCH - 1]?.sequence;
    }
  }
}
