import { Injectable } from '@nestjs/common';
import type { Tx } from '@gatehouse/database';
import { EVENT_LOGGED, type LoggedEvent, OnEvent } from '@gatehouse/events';
import { type OpenedViolations, VIOLATIONS_OPENED } from '@gatehouse/violations';
import { NotificationService } from './notification.service.js';

@Injectable()
export class NotificationsListener {
  constructor(private readonly notifications: NotificationService) {}

  @OnEvent(EVENT_LOGGED, { order: 10 })
  dispatchEvent(tx: Tx, event: LoggedEvent): Promise<void> {
    return this.notifications.onEvent(tx, event);
  }

  @OnEvent(VIOLATIONS_OPENED, { order: 10 })
  dispatchViolations(tx: Tx, { clusterId, violations }: OpenedViolations): Promise<void> {
    return this.notifications.onViolations(tx, clusterId, violations);
  }
}
