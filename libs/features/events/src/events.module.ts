import { Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { DomainEvents } from './domain-events.js';
import { EventLog } from './event-log.js';
import { EventService } from './event.service.js';

@Module({
  imports: [DiscoveryModule],
  providers: [DomainEvents, EventLog, EventService],
  exports: [DomainEvents, EventLog],
})
export class EventsModule {}
