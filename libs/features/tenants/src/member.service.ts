import { Injectable } from '@nestjs/common';
import {
  type Actor,
  INSTANCE_ADMIN,
  type MemberKind,
  type Page,
  pageInMemory,
  type PageRequest,
  type Role,
} from '@gatehouse/api';
import { conflict, forbidden, notFound } from '@gatehouse/config';
import { Database, type Row, type Tx } from '@gatehouse/database';
import { EventLog } from '@gatehouse/events';
import type { Member } from './member.schema.js';
import { deleteMember, insertMember, setMemberRole } from './member.store.js';

const present = (row: Row.Member): Member => ({ ...row, kind: row.kind as MemberKind, role: row.role as Role });

export async function findMember(tx: Tx, name: string): Promise<Row.Member> {
  const member = await tx.member.findFirst({ where: { name } });
  if (!member) throw notFound('member', name);
  return member;
}

@Injectable()
export class MemberService {
  constructor(
    private readonly db: Database,
    private readonly events: EventLog,
  ) {}

  async list(actor: Actor, page: PageRequest): Promise<Page<Member>> {
    const members = await this.db.inTenant(actor.tenantId, (tx) => tx.member.findMany());
    return pageInMemory(page, members.map(present), ({ name }) => name);
  }

  async get(actor: Actor, name: string): Promise<Member> {
    return present(await this.db.inTenant(actor.tenantId, (tx) => findMember(tx, name)));
  }

  add(actor: Actor, input: { name: string; role: Role; kind: MemberKind }): Promise<Member> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      // Names that differ only in case would pass for each other in the log.
      const names = await tx.member.findMany({ select: { name: true } });
      const existing = names.find(({ name }) => name.toLowerCase() === input.name.toLowerCase());
      if (existing) throw conflict(`There already is a member "${existing.name}".`);
      const { name, ...data } = input;
      await this.events.append(tx, actor, { type: 'member.added', subject: { kind: 'member', name }, data });
      return present(await insertMember(tx, input));
    });
  }

  setRole(actor: Actor, name: string, role: Role): Promise<Member> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      await requireStillAdmin(tx, actor);
      const member = await findMember(tx, name);
      if (role !== 'admin') await requireAnotherAdmin(tx, actor, member);
      const data = { from: member.role, to: role };
      await this.events.append(tx, actor, { type: 'member.role-changed', subject: { kind: 'member', name }, data });
      return present(await setMemberRole(tx, member.id, role));
    });
  }

  remove(actor: Actor, name: string): Promise<void> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      await requireStillAdmin(tx, actor);
      const member = await findMember(tx, name);
      await requireAnotherAdmin(tx, actor, member);
      await deleteMember(tx, member.id);
      await this.events.append(tx, actor, { type: 'member.removed', subject: { kind: 'member', name } });
    });
  }
}

/** The actor's role was read before the tenant's lock was taken, so another admin may have demoted them since. */
async function requireStillAdmin(tx: Tx, { name }: Actor): Promise<void> {
  if (name === INSTANCE_ADMIN || (await tx.member.count({ where: { name, role: 'admin' } })) > 0) return;
  throw forbidden(`This needs the admin role, which ${name} has just lost.`);
}

async function requireAnotherAdmin(tx: Tx, actor: Actor, member: Row.Member): Promise<void> {
  if (member.name === actor.name && (await tx.member.count({ where: { role: 'admin' } })) === 1) {
    throw conflict('You are the last admin of this tenant. Make someone else an admin first.');
  }
}
