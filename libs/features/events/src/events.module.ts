import { Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { DomainEvents } from './domain-events.service.js';
import { EventLog } from './event-log.service.js';
import { EventService } from './event.reader.js';

@Module({
  imports: [DiscoveryModule],
  providers: [DomainEvents, EventLog, EventService],
  exports: [DomainEvents, EventLog],
})
export class EventsModule {}
