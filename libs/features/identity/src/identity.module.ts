import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { TenantsModule } from '@gatehouse/tenants';
import { GroupRoleService } from './groups/group-role.service.js';
import { GroupSyncService } from './groups/group-sync.service.js';
import { IdentityService } from './groups/identity.service.js';
import { LinkService } from './groups/link.service.js';
import { OidcService } from './oidc/oidc.service.js';
import { SessionService } from './sessions/session.service.js';

@Module({
  imports: [EventsModule, TenantsModule],
  providers: [SessionService, OidcService, IdentityService, GroupSyncService, GroupRoleService, LinkService],
})
export class IdentityModule {}
