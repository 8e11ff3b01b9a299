import { Global, Module } from '@nestjs/common';
import { ChangesModule } from '@gatehouse/changes';
import { FleetModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { RolloutsModule } from '@gatehouse/rollouts';
import { ExemptionSource, ViolationsModule } from '@gatehouse/violations';
import { AppliedExemptionReader } from './applied-exemption.reader.js';
import { ExemptionClock } from './exemption-expiry.job.js';
import { ExemptionListener } from './exemption.listener.js';
import { ExemptionService } from './exemption.reader.js';
import { ExemptionRequests } from './exemption.service.js';

/** Global, because `violations` lies below this feature and cannot import it for its `ExemptionSource`. */
@Global()
@Module({
  imports: [EventsModule, FleetModule, ViolationsModule, ChangesModule, RolloutsModule],
  providers: [
    ExemptionClock,
    ExemptionListener,
    ExemptionRequests,
    ExemptionService,
    { provide: ExemptionSource, useClass: AppliedExemptionReader },
  ],
  exports: [ExemptionSource],
})
export class ExemptionsModule {}
