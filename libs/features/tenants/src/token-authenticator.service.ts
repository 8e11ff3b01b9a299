import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import {
  type Actor,
  Authenticator,
  type Caller,
  type Credentials,
  INSTANCE_ADMIN,
  type MemberKind,
  type Role,
} from '@gatehouse/api';
import { ApiError, Settings, sha256, unauthenticated } from '@gatehouse/config';
import { Database, Notices } from '@gatehouse/database';
import { findInstanceValue } from './instance-value.store.js';

/** Notified when access may have ended: for the agents of the given cluster ids, or without ids for any member. */
export const ACCESS_TOPIC = 'access';
/** The instance value that stands in for GATEHOUSE_ADMIN_TOKEN. */
export const ADMIN_TOKEN_HASH = 'admin-token-hash';

/** Another way to sign in. It returns undefined for credentials that are not its kind, and throws for bad ones. */
export type SignInMethod = (credentials: Credentials) => Promise<Caller | undefined>;

interface TokenRow extends Omit<Actor, 'expiresAt'> {
  id: string;
  clusterId: number | null;
  expiresAt: Date | null;
  revoked: boolean;
  usedLately: boolean | null;
  role: Role;
  kind: MemberKind;
}

const LONGEST_TIMER = 2 ** 31 - 1;

export function bearerToken({ authorization }: Credentials): string | undefined {
  return /^Bearer +(\S+) *$/i.exec(authorization ?? '')?.[1];
}

@Injectable()
export class TokenAuthenticator extends Authenticator {
  /** Tried in order, before our own tokens. */
  readonly methods: SignInMethod[] = [];

  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
    private readonly settings: Settings,
  ) {
    super();
  }

  async authenticate(credentials: Credentials): Promise<Caller> {
    for (const method of this.methods) {
      const caller = await method(credentials);
      if (caller) return caller;
    }
    const token = bearerToken(credentials);
    if (!token) throw unauthenticated('Send a token in the header "Authorization: Bearer TOKEN".');
    return this.byTokenHash(sha256(token));
  }

  async byTokenHash(hash: string): Promise<Caller> {
    const token = await this.findToken(hash);
    if (!token) {
      if (await this.isAdminToken(hash)) return this.instanceAdmin();
      throw unauthenticated('This token is not known.');
    }
    const { id, clusterId, revoked, usedLately, ...actor } = { ...token, expiresAt: token.expiresAt ?? undefined };
    const { expiresAt, tenantId } = actor;
    if (revoked) throw unauthenticated('This token was revoked.');
    if (expiresAt && expiresAt <= new Date())
      throw unauthenticated(`This token expired at ${expiresAt.toISOString()}.`);
    if (clusterId !== null) {
      return { name: 'agent', instanceAdmin: false, agent: { tenantId, clusterId }, expiresAt, actors: async () => [] };
    }
    if (!usedLately) await this.db.pool.query('UPDATE tokens SET last_used_at = now() WHERE id = $1', [id]);
    const actors = async (name = actor.tenantName): Promise<Actor[]> => (name === actor.tenantName ? [actor] : []);
    return { name: actor.name, instanceAdmin: false, expiresAt, actors };
  }

  whileAllowed(credentials: Credentials, caller: Caller, tenantId: number, until: AbortSignal): AbortSignal {
    if (until.aborted) return until;
    const ended = new AbortController();
    const check = async (): Promise<void> => {
      const now = await this.authenticate(credentials);
      if (!now.agent && !(await now.actors()).some((actor) => actor.tenantId === tenantId)) ended.abort();
    };
    const stopListening = this.notices.listen(ACCESS_TOPIC, (notice) => {
      const concerned = caller.agent ? notice?.ids.includes(caller.agent.clusterId) : notice?.ids.length === 0;
      if (notice && (notice.tenantId !== tenantId || !concerned)) return;
      // Only an `ApiError` ends access. After a database outage, the notice sent on reconnecting repeats the check.
      check().catch((error: unknown) => error instanceof ApiError && ended.abort());
    });
    const remaining = Math.min(Number(caller.expiresAt ?? Infinity) - Date.now(), LONGEST_TIMER);
    const timer = setTimeout(() => ended.abort(), Math.max(remaining, 0)).unref();
    until.addEventListener('abort', () => ended.abort(), { signal: ended.signal });
    ended.signal.addEventListener('abort', () => {
      clearTimeout(timer);
      stopListening();
    });
    return ended.signal;
  }

  private async findToken(hash: string): Promise<TokenRow | undefined> {
    const { rows } = await this.db.pool.query<TokenRow>(
      `SELECT token.id, token.tenant_id AS "tenantId", tenant.name AS "tenantName", cluster_id AS "clusterId", minters,
              expires_at AS "expiresAt", revoked_at IS NOT NULL AS revoked,
              last_used_at > now() - interval '1 minute' AS "usedLately", member.name, member.role, member.kind
       FROM tokens token JOIN tenants tenant ON tenant.id = token.tenant_id
       LEFT JOIN members member ON member.id = token.member_id WHERE hash = $1`,
      [hash],
    );
    return rows[0];
  }

  private async isAdminToken(hash: string): Promise<boolean> {
    const { adminToken } = this.settings;
    const expected = adminToken ? sha256(adminToken) : await findInstanceValue(this.db.acrossTenants, ADMIN_TOKEN_HASH);
    return expected?.length === hash.length && timingSafeEqual(Buffer.from(expected), Buffer.from(hash));
  }

  instanceAdmin(): Caller {
    const actors = async (name?: string): Promise<Actor[]> => {
      const tenants = await this.db.acrossTenants.tenant.findMany({ where: { name }, orderBy: { name: 'asc' } });
      return tenants.map(({ id, name }) => ({
        tenantId: id,
        tenantName: name,
        name: INSTANCE_ADMIN,
        role: 'admin',
        kind: 'person',
        minters: [],
      }));
    };
    return { name: INSTANCE_ADMIN, instanceAdmin: true, actors };
  }
}
