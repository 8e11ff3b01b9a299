import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { DeliveryService } from './deliveries/delivery.service.js';
import { WebhookSender } from './deliveries/webhook-sender.job.js';
import { NotificationService } from './notification.service.js';
import { NotificationsListener } from './notifications.listener.js';
import { WebhookService } from './webhook.service.js';

@Module({
  imports: [EventsModule, ViolationsModule],
  providers: [WebhookService, DeliveryService, WebhookSender, NotificationService, NotificationsListener],
})
export class NotificationsModule {}
