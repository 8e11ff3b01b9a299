import { Injectable } from '@nestjs/common';
import type { Tx } from '@gatehouse/database';
import { EVENT_LOGGED, type LoggedEvent, OnEvent } from '@gatehouse/events';
import { type OpenedViolations, VIOLATIONS_OPENED } from '@gatehouse/violations';
import { Dispatcher } from './notification.service.js';

@Injectable()
export class NotificationsListener {
  constructor(private readonly dispatcher: Dispatcher) {}

  @OnEvent(EVENT_LOGGED, { order: 10 })
  dispatchEvent(tx: Tx, event: LoggedEvent): Promise<void> {
    return this.dispatcher.onEvent(tx, event);
  }

  @OnEvent(VIOLATIONS_OPENED, { order: 10 })
  dispatchViolations(tx: Tx, { clusterId, violations }: OpenedViolations): Promise<void> {
    return this.dispatcher.onViolations(tx, clusterId, violations);
  }
}
