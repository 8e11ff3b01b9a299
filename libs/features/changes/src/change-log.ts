import { Injectable } from '@nestjs/common';
import { notify, type Prisma, type Tx } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import type { ChangeState } from './change-state.js';
import type { ChangeRow } from './change-store.js';

/** With the ids of the changes that anything has happened to. */
export const CHANGES_TOPIC = 'changes';

interface Step {
  type: string;
  data?: object;
  /** The columns that the step alters. */
  set?: Prisma.ChangeUncheckedUpdateManyInput & { state?: ChangeState };
}

/** Every step of a change goes through here, so none lacks its event. */
@Injectable()
export class ChangeLog {
  constructor(private readonly events: EventLog) {}

  async record(tx: Tx, actor: { name: string }, change: ChangeRow, { type, data, set = {} }: Step): Promise<void> {
    await tx.change.updateMany({ where: { id: change.id }, data: { ...set, updatedAt: new Date() } });
    const about = { title: change.title, policySet: change.policySet.name, version: change.version?.number };
    await this.events.append(tx, actor, { type, subject: `change/${change.number}`, data: { ...about, ...data } });
    await notify(tx, CHANGES_TOPIC, [change.id]);
  }
}
