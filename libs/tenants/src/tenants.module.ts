import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { Authenticator } from '@gatehouse/http';
import { FailedJobService } from './failed-job.service.js';
import { MemberService } from './member.service.js';
import { TenantService } from './tenant.service.js';
import { TokenAuthenticator } from './token-authenticator.js';
import { TokenService } from './token.service.js';

const shared = [TenantService, MemberService, TokenService, TokenAuthenticator];

@Module({
  imports: [EventsModule],
  providers: [...shared, FailedJobService, { provide: Authenticator, useExisting: TokenAuthenticator }],
  exports: [...shared, Authenticator],
})
export class TenantsModule {}
