import { Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { DomainEvents } from './domain-events.service.js';
import { EventLog } from './event-log.service.js';
import { EventReader } from './event.reader.js';

@Module({
  imports: [DiscoveryModule],
  providers: [DomainEvents, EventLog, EventReader],
  exports: [DomainEvents, EventLog],
})
export class EventsModule {}
