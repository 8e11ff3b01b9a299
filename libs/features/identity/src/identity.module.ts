import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { TenantsModule } from '@gatehouse/tenants';
import { GroupMembers } from './groups/group-members.js';
import { GroupRoleService } from './groups/group-role.service.js';
import { IdentityDirectory } from './groups/identity-directory.js';
import { LinkService } from './groups/link.service.js';
import { OidcService } from './oidc/oidc.service.js';
import { SessionService } from './sessions/session.service.js';

@Module({
  imports: [EventsModule, TenantsModule],
  providers: [SessionService, OidcService, IdentityDirectory, GroupMembers, GroupRoleService, LinkService],
})
export class IdentityModule {}
