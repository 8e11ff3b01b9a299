import { Injectable } from '@nestjs/common';
import { notify, type Prisma, type Tx } from '@gatehouse/database';
import { type ChangeEvents, EventLog, type OneOf } from '@gatehouse/events';
import type { ChangeState } from './change-state.js';
import { type ChangeRow, releasesOf } from './change.store.js';

/** With the ids of the changes that anything has happened to. */
export const CHANGES_TOPIC = 'changes';

export type ChangeStep = OneOf<ChangeEvents> & {
  /** The columns that the step alters. */
  set?: Prisma.ChangeUncheckedUpdateManyInput & { state?: ChangeState };
};

/** Every step of a change goes through here, so none lacks its event. */
@Injectable()
export class ChangeLog {
  constructor(private readonly events: EventLog) {}

  async record(tx: Tx, actor: { name: string }, change: ChangeRow, { set, ...event }: ChangeStep): Promise<void> {
    await tx.change.updateMany({ where: { id: change.id }, data: { ...set, updatedAt: new Date() } });
    const summary = {
      title: change.title,
      policySet: change.policySet.name,
      version: change.version?.number,
      releases: change.sets.length > 1 ? releasesOf(change) : undefined,
    };
    await this.events.append(tx, actor, { ...event, subject: { kind: 'change', number: change.number }, summary });
    await notify(tx, CHANGES_TOPIC, [change.id]);
  }
}
