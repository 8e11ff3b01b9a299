import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { Courier } from './deliveries/courier.js';
import { DeliveryService } from './deliveries/delivery.service.js';
import { Dispatcher } from './dispatcher.js';
import { NotificationsListener } from './notifications.listener.js';
import { WebhookService } from './webhook.service.js';

@Module({
  imports: [EventsModule, ViolationsModule],
  providers: [WebhookService, DeliveryService, Courier, Dispatcher, NotificationsListener],
})
export class NotificationsModule {}
