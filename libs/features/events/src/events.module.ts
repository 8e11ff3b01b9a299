import { Module } from '@nestjs/common';
import { EventLog } from './event-log.js';
import { EventService } from './event.service.js';

@Module({ providers: [EventLog, EventService], exports: [EventLog] })
export class EventsModule {}
