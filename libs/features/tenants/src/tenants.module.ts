import { Module } from '@nestjs/common';
import { Authenticator } from '@gatehouse/api';
import { EventsModule } from '@gatehouse/events';
import { FailedJobService } from './failed-job.service.js';
import { MemberService } from './member.service.js';
import { TenantService } from './tenant.service.js';
import { TokenAuthenticator } from './token-authenticator.service.js';
import { TokenService } from './token.service.js';

const shared = [TenantService, MemberService, TokenService, TokenAuthenticator];

@Module({
  imports: [EventsModule],
  providers: [...shared, FailedJobService, { provide: Authenticator, useExisting: TokenAuthenticator }],
  exports: [...shared, Authenticator],
})
export class TenantsModule {}
