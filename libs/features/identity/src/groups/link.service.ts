import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { conflict, notFound } from '@gatehouse/config';
import { Database, notify } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import { ACCESS_TOPIC, findMember, setMemberExternalId } from '@gatehouse/tenants';
import type { Identity, WorkloadIssuer } from '../identity.schema.js';
import { externalIdOf, issuerOf, subjectOf } from '../provider/claims.js';
import { PROVIDER_GROUPS, workloadIssuerNamed, workloadNameOf } from '../provider/issuer-names.js';
import { issuerKey } from '../provider/oidc-settings.js';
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
        const {
          name = null,
          groups = [],
          groupIssuer = PROVIDER_GROUPS,
          verifiedAt = null,
        } = identities.get(externalId) ?? {};
        if (!member && !roleOf({ groups, groupIssuer }, groupRoles)) return [];
        return [
          {
            subject: subjectOf(externalId),
            issuer: this.issuerNameOf(externalId),
            name,
            member: member?.name ?? null,
            state: !member ? 'KEPT_OUT' : member.id === linkedMemberId ? 'LINKED' : 'BY_GROUP',
            groups: groups.filter((group) => roleOf({ groups: [group], groupIssuer }, groupRoles)),
            verifiedAt,
          },
        ];
      });
      return pageInMemory(page, all, ({ subject, issuer }) => (issuer ? `${subject}\n${issuer}` : subject));
    });
  }

  async workloadIssuers(page: PageRequest): Promise<Page<WorkloadIssuer>> {
    const all = this.identities.oidc.workloads.map(({ workload = '', issuer, audience, groupsClaim = null }) => ({
      name: workload,
      url: issuer,
      audience,
      groupsClaim,
    }));
    return pageInMemory(page, all, ({ name }) => name);
  }

  link(actor: Actor, memberName: string, subject: string, issuerName?: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const member = await findMember(tx, memberName);
      const { oidc } = this.identities;
      const issuer = issuerName === undefined ? oidc.provider : workloadIssuerNamed(oidc, issuerName);
      if (!issuer) throw conflict('The operator has set no sign-in provider. For a workload, name its issuer.');
      const externalId = externalIdOf(issuer.issuer, subject);
      const holder = await tx.member.findFirst({ where: { externalId, id: { not: member.id } } });
      if (holder) throw conflict(`That subject is the member "${holder.name}". Remove or unlink that member first.`);
      if (member.externalId !== null && member.externalId !== externalId) {
        throw conflict(`"${member.name}" has another subject. Unlink it first.`);
      }
      await setMemberExternalId(tx, member.id, externalId);
      const linkedBy = [actor.name, ...actor.minters];
      await saveTenantIdentity(tx, externalId, member.name, { linkedMemberId: member.id, linkedBy });
      const data = { oidcSubject: subject, oidcIssuer: issuerOf(externalId) };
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
      const data = { oidcSubject: subjectOf(externalId), oidcIssuer: issuerOf(externalId) };
      await this.events.append(tx, actor, { type: 'member.unlinked', subject: { kind: 'member', name }, data });
    });
  }

  private issuerNameOf(externalId: string): string | null {
    const { oidc } = this.identities;
    const address = issuerOf(externalId);
    return oidc.provider && issuerKey(oidc.provider.issuer) === address ? null : workloadNameOf(oidc, address);
  }
}
