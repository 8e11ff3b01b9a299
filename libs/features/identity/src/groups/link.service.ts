import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { conflict, notFound } from '@gatehouse/config';
import { Database, notify } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import { ACCESS_TOPIC, findMember, setMemberExternalId } from '@gatehouse/tenants';
import type { Identity } from '../identity.schema.js';
import { externalIdOf, subjectOf } from '../provider/claims.js';
import { saveTenantIdentity } from './group-sync.service.js';
import { IdentityService } from './identity.service.js';
import { roleOf } from './membership-rules.js';

/** Links an OIDC identity to an existing member. Signing in never does that by itself. */
@Injectable()
export class LinkService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
    private readonly identities: IdentityService,
  ) {}

  list(actor: Actor, page: PageRequest): Promise<Page<Identity>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const groupRoles = await tx.groupRole.findMany();
      const members = new Map((await tx.member.findMany()).map((member) => [member.externalId, member]));
      const identities = new Map((await tx.identity.findMany()).map((identity) => [identity.externalId, identity]));
      const all = (await tx.tenantIdentity.findMany()).flatMap(({ externalId, linkedMemberId }): Identity[] => {
        const member = members.get(externalId);
        const { name = null, groups = [], verifiedAt = null } = identities.get(externalId) ?? {};
        if (!member && !roleOf(groups, groupRoles)) return [];
        return [
          {
            subject: subjectOf(externalId),
            name,
            member: member?.name ?? null,
            state: !member ? 'KEPT_OUT' : member.id === linkedMemberId ? 'LINKED' : 'BY_GROUP',
            groups: groups.filter((group) => roleOf([group], groupRoles)),
            verifiedAt,
          },
        ];
      });
      return pageInMemory(page, all, ({ subject }) => subject);
    });
  }

  link(actor: Actor, memberName: string, subject: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const member = await findMember(tx, memberName);
      const { oidc } = this.identities;
      if (!oidc) throw conflict('The operator has set no sign-in provider.');
      const externalId = externalIdOf(oidc.issuer, subject);
      const holder = await tx.member.findFirst({ where: { externalId, id: { not: member.id } } });
      if (holder) throw conflict(`That subject is the member "${holder.name}". Remove or unlink that member first.`);
      if (member.externalId !== null && member.externalId !== externalId) {
        throw conflict(`"${member.name}" has another subject. Unlink it first.`);
      }
      await setMemberExternalId(tx, member.id, externalId);
      const linkedBy = [actor.name, ...actor.minters];
      await saveTenantIdentity(tx, externalId, member.name, { linkedMemberId: member.id, linkedBy });
      const data = { oidcSubject: subject };
      await this.events.append(tx, actor, {
        type: 'member.linked',
        subject: { kind: 'member', name: member.name },
        data,
      });
    });
  }

  unlink(actor: Actor, memberName: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const { id, name, externalId } = await findMember(tx, memberName);
      if (externalId === null) throw notFound('identity of the member', name);
      await setMemberExternalId(tx, id, null);
      await saveTenantIdentity(tx, externalId);
      await notify(tx, ACCESS_TOPIC);
      const data = { oidcSubject: subjectOf(externalId) };
      await this.events.append(tx, actor, { type: 'member.unlinked', subject: { kind: 'member', name }, data });
    });
  }
}
