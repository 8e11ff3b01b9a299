import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest, requireRole } from '@gatehouse/api';
import { invalid, newSecret, notFound, sha256 } from '@gatehouse/config';
import { Database, notify, type Row, type Tx } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import type { MintedToken, Token } from './member.schema.js';
import { findMember } from './member.service.js';
import { ACCESS_TOPIC } from './token-authenticator.service.js';

@Injectable()
export class TokenService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
  ) {}

  async list(actor: Actor, memberName: string, page: PageRequest): Promise<Page<Token>> {
    const tokens = await this.db.inTenant(actor.tenantId, async (tx) =>
      tx.token.findMany({ where: { memberId: (await findManageableMember(tx, actor, memberName)).id } }),
    );
    return pageInMemory<Token>(page, tokens, ({ createdAt, id }) => createdAt.toISOString() + id);
  }

  mint(actor: Actor, memberName: string, input: { name: string; expiresAt?: Date }): Promise<MintedToken> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const member = await findManageableMember(tx, actor, memberName);
      if (input.expiresAt && input.expiresAt <= new Date()) throw invalid('expiresAt: it must be in the future');
      // Otherwise a short-lived token could mint itself a lasting one.
      const limit = member.name === actor.name ? actor.expiresAt : undefined;
      const expiresAt = limit && !(input.expiresAt && input.expiresAt < limit) ? limit : input.expiresAt;
      const minters = [...new Set([actor.name, ...actor.minters])].filter((name) => name !== member.name);
      const minted = await create(tx, actor, 'ghm', { name: input.name, expiresAt, minters, memberId: member.id });
      const data = { id: minted.id, name: input.name, expiresAt };
      await this.events.append(tx, actor, {
        type: 'token.minted',
        subject: { kind: 'member', name: member.name },
        data,
      });
      return minted;
    });
  }

  revoke(actor: Actor, memberName: string, id: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      const member = await findManageableMember(tx, actor, memberName);
      const token = (await tx.token.findMany({ where: { memberId: member.id } })).find((token) => token.id === id);
      if (!token) throw notFound('token', id);
      if (token.revokedAt) return;
      await tx.token.update({ where: { id }, data: { revokedAt: new Date() } });
      await notify(tx, ACCESS_TOPIC);
      const data = { id, name: token.name };
      await this.events.append(tx, actor, {
        type: 'token.revoked',
        subject: { kind: 'member', name: member.name },
        data,
      });
    });
  }

  async mintForAgent(tx: Tx, actor: Actor, clusterId: number): Promise<string> {
    return (await create(tx, actor, 'gha', { name: 'agent', clusterId })).token;
  }

  /** Ends all of a cluster's tokens: now, or once the agent has had time to get its new one. */
  async endForAgent(tx: Tx, clusterId: number, graceSeconds = 0): Promise<void> {
    const end = new Date(Date.now() + graceSeconds * 1000);
    const where = { clusterId, revokedAt: null, OR: [{ expiresAt: null }, { expiresAt: { gt: end } }] };
    await tx.token.updateMany({ where, data: graceSeconds > 0 ? { expiresAt: end } : { revokedAt: end } });
    await notify(tx, ACCESS_TOPIC, [clusterId]);
  }
}

/** Finds the member whose tokens the actor may manage: the actor's own, or anyone's for an admin. */
function findManageableMember(tx: Tx, actor: Actor, memberName: string): Promise<Row.Member> {
  if (memberName !== actor.name) requireRole(actor, 'admin');
  return findMember(tx, memberName);
}

type TokenFields = Pick<Row.Token, 'name'> &
  Partial<Pick<Row.Token, 'memberId' | 'clusterId' | 'minters' | 'expiresAt'>>;

async function create(tx: Tx, actor: Actor, prefix: string, fields: TokenFields): Promise<MintedToken> {
  const token = newSecret(prefix);
  const row = await tx.token.create({
    data: { ...fields, tenantId: tx.tenantId, hash: sha256(token), mintedBy: actor.name },
  });
  return { ...row, token };
}
