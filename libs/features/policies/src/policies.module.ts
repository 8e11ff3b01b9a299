import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { PolicySetService } from './policy-set.service.js';
import { VersionService } from './version.service.js';

@Module({
  imports: [EventsModule],
  providers: [PolicySetService, VersionService],
  exports: [PolicySetService, VersionService],
})
export class PoliciesModule {}
