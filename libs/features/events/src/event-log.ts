import { Injectable } from '@nestjs/common';
import { Hook } from '@gatehouse/config';
import { lockTenant, notify, type Tx } from '@gatehouse/database';
import { FIRST_PREVIOUS_HASH, hashOf } from './event-chain.js';
import type { Event } from './event.schema.js';

export const EVENTS_TOPIC = 'events';

export interface NewEvent {
  type: string;
  subject: string;
  data?: object;
}

@Injectable()
export class EventLog {
  /** Runs in the transaction that appended the event. */
  readonly appended = new Hook<[Tx, Event]>();

  /** Takes the tenant's lock, so call it from `inTenantExclusively`, or as the last step of other work. */
  async append(tx: Tx, actor: { name: string }, { type, subject, data = {} }: NewEvent): Promise<void> {
    await lockTenant(tx);
    const last = await tx.event.findFirst({
      where: { tenantId: tx.tenantId },
      orderBy: { sequence: 'desc' },
      select: { sequence: true, hash: true },
    });
    const text = JSON.stringify(data);
    const content = {
      sequence: (last?.sequence ?? 0) + 1,
      at: new Date(),
      type,
      actor: actor.name,
      subject,
      data: JSON.parse(text) as Event['data'],
      previousHash: last?.hash ?? FIRST_PREVIOUS_HASH,
    };
    const event = { ...content, hash: hashOf(content) };
    await tx.event.createMany({ data: { ...event, tenantId: tx.tenantId, data: text } });
    await notify(tx, EVENTS_TOPIC);
    await this.appended.run(tx, event);
  }
}
