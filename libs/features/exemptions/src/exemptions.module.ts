import { Global, Module } from '@nestjs/common';
import { ChangesModule } from '@gatehouse/changes';
import { ClustersModule } from '@gatehouse/clusters';
import { EventsModule } from '@gatehouse/events';
import { RolloutsModule } from '@gatehouse/rollouts';
import { ExemptionSource, ViolationsModule } from '@gatehouse/violations';
import { AppliedExemptionReader } from './applied-exemption.reader.js';
import { ExemptionExpiryJob } from './exemption-expiry.job.js';
import { ExemptionListener } from './exemption.listener.js';
import { ExemptionReader } from './exemption.reader.js';
import { ExemptionService } from './exemption.service.js';

/** Global, because `violations` lies below this feature and cannot import it for its `ExemptionSource`. */
@Global()
@Module({
  imports: [EventsModule, ClustersModule, ViolationsModule, ChangesModule, RolloutsModule],
  providers: [
    ExemptionExpiryJob,
    ExemptionListener,
    ExemptionService,
    ExemptionReader,
    { provide: ExemptionSource, useClass: AppliedExemptionReader },
  ],
  exports: [ExemptionSource],
})
export class ExemptionsModule {}
