import { Injectable } from '@nestjs/common';
import type { Actor, Caller } from '@gatehouse/api';
import { Settings, unauthenticated } from '@gatehouse/config';
import { Database, type Row } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';
import { type IdentityClaims, issuerOf, subjectOf } from '../provider/claims.js';
import { PROVIDER_GROUPS } from '../provider/issuer-names.js';
import { issuerKey, type OidcSettings, readOidcSettings } from '../provider/oidc-settings.js';
import { GroupSyncService } from './group-sync.service.js';
import { mintersOf } from './membership-rules.js';

type Membership = Omit<Actor, 'minters'> & Pick<Row.TenantIdentity, 'names' | 'linkedBy'> & { linked: boolean | null };

interface CallerLimits {
  linkedOnly?: boolean;
  /** Also limits the tokens that the caller mints for itself. */
  expiresAt?: Date;
}

/** Stores the identities that the OIDC issuers have verified, and finds the members that they sign in as. */
@Injectable()
export class IdentityService {
  readonly oidc: OidcSettings;

  constructor(
    private readonly db: Database,
    private readonly groupSync: GroupSyncService,
    settings: Settings,
  ) {
    this.oidc = readOidcSettings(settings.environment);
  }

  /**
   * Stores a token's claims, unless a newer token has been seen: an old JWT must not restore a lost group. `live` marks
   * claims that came straight from the provider, which are always stored.
   */
  async record(claims: IdentityClaims & { groups: string[] }, { live }: { live: boolean }): Promise<void> {
    const { externalId, name = null, groups, groupIssuer, issuedAt } = claims;
    const find = (): Promise<Row.Identity | null> =>
      this.db.acrossTenants.identity.findUnique({ where: { externalId } });
    let identity = await find();
    if (!identity && groupIssuer !== PROVIDER_GROUPS) {
      // Anyone can get a token from a public CI service, so a workload is stored only once its groups have a role.
      const roles = await this.db.acrossTenants.groupRole.count({ where: { groupIssuer, group: { in: groups } } });
      if (roles === 0) return;
    }
    if (!identity || live || identity.verifiedAt < issuedAt) {
      await this.db.acrossTenants.$executeRaw`
        INSERT INTO identities AS known (external_id, name, groups, group_issuer, verified_at)
        VALUES (${externalId}, ${name}, ${groups}::text[], ${groupIssuer}, ${issuedAt})
        ON CONFLICT (external_id) DO UPDATE
        SET name = coalesce(known.name, excluded.name), groups = excluded.groups, applied = false,
            group_issuer = excluded.group_issuer, verified_at = greatest(known.verified_at, excluded.verified_at)
        WHERE ${live}::boolean OR known.verified_at < excluded.verified_at`;
      identity = await find();
    }
    if (identity && !identity.applied) await this.apply(identity);
  }

  /** The caller behind a browser's session, which ends when its issuer is no longer the sign-in provider. */
  async sessionCallerOf(externalId: string): Promise<Caller> {
    const { provider } = this.oidc;
    if (!provider || issuerOf(externalId) !== issuerKey(provider.issuer)) {
      throw unauthenticated('The provider that you signed in with is no longer in use. Sign in again.');
    }
    return this.callerOf(externalId);
  }

  async callerOf(externalId: string, { linkedOnly, expiresAt }: CallerLimits = {}): Promise<Caller> {
    const identity = await this.db.acrossTenants.identity.findUnique({ where: { externalId }, select: { name: true } });
    const providerName = identity?.name ?? null;
    const actors = async (tenantName?: string): Promise<Actor[]> =>
      (await this.memberships(externalId, tenantName)).flatMap(({ linked, names, linkedBy, ...actor }) =>
        linkedOnly && !linked
          ? []
          : { ...actor, expiresAt, minters: mintersOf({ memberName: actor.name, providerName, names, linkedBy }) },
      );
    return { name: providerName ?? subjectOf(externalId), instanceAdmin: false, expiresAt, actors };
  }

  /**
   * Clears the groups of identities not verified for `trustDays`, which removes their members and tokens. This is how
   * people who have left lose access, since they never sign in again.
   */
  @Every('identities.lapse', 600)
  async expireGroups(): Promise<void> {
    if (!this.oidc.provider && this.oidc.workloads.length === 0) return;
    const { identity } = this.db.acrossTenants;
    const verifiedAt = { lt: new Date(Date.now() - this.oidc.trustDays * 86_400_000) };
    await identity.updateMany({
      where: { verifiedAt, groups: { isEmpty: false } },
      data: { groups: [], applied: false },
    });
    for (const pending of await identity.findMany({ where: { applied: false } })) await this.apply(pending);
  }

  private async apply({ externalId, groups, groupIssuer }: Row.Identity): Promise<void> {
    const tenants = await this.db.acrossTenants.$queryRaw<{ id: number }[]>`
      SELECT tenant_id AS id FROM group_roles WHERE group_issuer = ${groupIssuer} AND group_name = ANY(${groups}::text[])
      UNION SELECT tenant_id FROM tenant_identities WHERE external_id = ${externalId}`;
    for (const { id } of tenants)
      await this.db.inTenantExclusively(id, (tx) => this.groupSync.syncMembers(tx, { externalId }));
    const where = { externalId, groups: { equals: groups } };
    await this.db.acrossTenants.identity.updateMany({ where, data: { applied: true } });
  }

  private memberships(externalId: string, tenantName: string | null = null): Promise<Membership[]> {
    return this.db.acrossTenants.$queryRaw`
      SELECT tenant.id AS "tenantId", tenant.name AS "tenantName", member.name, member.role, member.kind,
             known.names, known.linked_by AS "linkedBy", known.linked_member_id = member.id AS linked
      FROM tenant_identities known
      JOIN members member USING (tenant_id, external_id)
      JOIN tenants tenant ON tenant.id = known.tenant_id
      WHERE external_id = ${externalId} AND (${tenantName}::text IS NULL OR tenant.name = ${tenantName})
      ORDER BY tenant.name`;
  }
}
