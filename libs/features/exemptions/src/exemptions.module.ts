import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { ViolationsModule } from '@gatehouse/violations';
import { ExemptionClock } from './exemption-expiry.job.js';
import { ExemptionService } from './exemption.reader.js';

const providers = [ExemptionClock, ExemptionService];

@Module({ imports: [EventsModule, FleetModule, ViolationsModule], providers, exports: providers })
export class ExemptionsModule {}
