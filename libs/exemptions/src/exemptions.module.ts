import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { FleetModule } from '@gatehouse/fleet';
import { ViolationsModule } from '@gatehouse/violations';
import { ExemptionClock } from './exemption-clock.js';
import { ExemptionService } from './exemption.service.js';

const providers = [ExemptionClock, ExemptionService];

@Module({ imports: [EventsModule, FleetModule, ViolationsModule], providers, exports: providers })
export class ExemptionsModule {}
