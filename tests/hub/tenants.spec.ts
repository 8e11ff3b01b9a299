import { beforeAll, describe, expect, it } from 'vitest';
import { eventually, sharedHub, type Hub } from '@gatehouse/testing';

let hub: Hub;
beforeAll(async () => {
  hub = await sharedHub();
});

describe('tenants', () => {
  it('are created by the instance administrator only, and once', async () => {
    const t = await hub.createTenant();
    await t.admin.request('post', '/api/v1/tenants', { name: 'other' }).expect(403);
    const again = await hub.admin.request('post', '/api/v1/tenants', { name: t.name }).expect(409);
    expect(again.type).toBe('application/problem+json');
    expect(again.body).toMatchObject({
      status: 409,
      title: 'Conflict',
      detail: `There already is a tenant "${t.name}".`,
    });
  });

  it("answer for another's tenant exactly as for a missing one", async () => {
    const [mine, theirs] = [await hub.createTenant(), await hub.createTenant()];
    const foreign = await mine.admin.request('get', `/api/v1/tenants/${theirs.name}/members`).expect(404);
    expect(foreign.body.detail).toBe(`There is no tenant "${theirs.name}".`);
    expect((await mine.admin.get('/api/v1/tenants')).items.map(({ name }: any) => name)).toEqual([mine.name]);
  });

  it('are entered from the list of tenants in GraphQL', async () => {
    const t = await hub.createTenant();
    const data = await t.viewer.graphql(
      '{ me { name } tenants { nodes { name members(first: 1) { totalCount nodes { name role } } } } }',
    );
    expect(data).toEqual({
      me: { name: 'viewer' },
      tenants: { nodes: [{ name: t.name, members: { totalCount: 4, nodes: [{ name: 'admin', role: 'admin' }] } }] },
    });
  });

  it('are erased whole, by the instance administrator only', async () => {
    const t = await hub.createTenant();
    const [{ id }] = await hub.sql('SELECT id FROM tenants WHERE name = $1', [t.name]);
    await t.admin.request('delete', '').expect(403);
    await t.root.delete('');
    await t.admin.request('get', 'members').expect(401);
    expect(await hub.sql('SELECT 1 FROM events WHERE tenant_id = $1', [id])).toEqual([]);
  });
});

describe('members and tokens', () => {
  it('stores only the hash of a token, and records who minted it', async () => {
    const t = await hub.createTenant();
    const minted = await t.admin.post('members/author/tokens', { name: 'ci' });
    const [row] = await hub.sql('SELECT * FROM tokens WHERE id = $1', [minted.id]);
    expect(JSON.stringify(row)).not.toContain(minted.token);
    const listed = (await t.author.get('members/author/tokens')).items.at(-1);
    expect(listed).toMatchObject({ name: 'ci', mintedBy: 'admin', revokedAt: null });
    expect(listed).not.toHaveProperty('token');
  });

  it("lets everyone mint their own tokens, and only admins others'", async () => {
    const t = await hub.createTenant();
    await t.viewer.request('post', 'members/viewer/tokens', { name: 'mine' }).expect(201);
    await t.approver.request('post', 'members/admin/tokens', { name: 'theirs' }).expect(403);
  });

  it('refuses a token once it is revoked, expired, or its member removed', async () => {
    const t = await hub.createTenant();
    const revoked = await t.viewer.post('members/viewer/tokens', { name: 'a' });
    await t.viewer.delete(`members/viewer/tokens/${revoked.id}`);
    expect((await hub.client(revoked.token).request('get', '/api/v1/me').expect(401)).body.detail).toMatch(/revoked/);

    const brief = await t.viewer.post('members/viewer/tokens', { name: 'b', expiresAt: new Date(Date.now() + 1500) });
    await eventually(() => hub.client(brief.token).request('get', '/api/v1/me').expect(401));

    await t.admin.delete('members/author');
    await t.author.request('get', '/api/v1/me').expect(401);
  });

  it('does not let an expiring token mint itself a lasting one', async () => {
    const t = await hub.createTenant();
    const brief = await t.admin.post('members/viewer/tokens', { name: 'a', expiresAt: '2999-01-01' });
    const child = await hub.client(brief.token, t.name).post('members/viewer/tokens', { name: 'b' });
    expect(child.expiresAt).toBe('2999-01-01T00:00:00.000Z');
  });

  it('keeps the last admin from locking the tenant out', async () => {
    const t = await hub.createTenant();
    await t.admin.request('patch', 'members/admin', { role: 'viewer' }).expect(409);
    await t.admin.patch('members/approver', { role: 'admin' });
    expect(await t.admin.patch('members/admin', { role: 'viewer' })).toMatchObject({ role: 'viewer' });
  });

  it('names the field and the likely fix of a bad request', async () => {
    const t = await hub.createTenant();
    const { body } = await t.admin.request('post', 'members', { name: 'x', rol: 'viewer' }).expect(422);
    expect(body.detail).toContain('unknown field "rol" (did you mean "role"?)');
  });

  it('pages a list to its end', async () => {
    const t = await hub.createTenant();
    const first = await t.viewer.get('members?limit=3');
    const second = await t.viewer.get(`members?limit=3&cursor=${first.nextCursor}`);
    expect([...first.items, ...second.items].map(({ name }) => name)).toEqual([
      'admin',
      'approver',
      'author',
      'viewer',
    ]);
    expect(second).toMatchObject({ totalCount: 4, nextCursor: null });
  });
});

describe('the event log', () => {
  it('names the instance administrator as such', async () => {
    const t = await hub.createTenant();
    const { items } = await t.viewer.get('events?types=tenant');
    expect(items).toMatchObject([{ sequence: 1, type: 'tenant.created', actor: 'instance administrator' }]);
  });

  it('stays one chain under concurrent writes', async () => {
    const t = await hub.createTenant();
    await Promise.all(Array.from({ length: 12 }, (_, index) => t.author.post('policy-sets', { name: `set-${index}` })));
    expect(await t.viewer.get('events/verification')).toMatchObject({ valid: true, events: 21, fault: null });
  });

  it.each([
    [`UPDATE events SET actor = 'someone else'`, 'Event 3 was altered: it does not match its hash.'],
    ['DELETE FROM events', 'Event 3 is missing; event 4 stands in its place.'],
  ])('shows where it was tampered with by %s', async (statement, fault) => {
    const t = await hub.createTenant();
    await hub.sql(`${statement} WHERE sequence = 3 AND tenant_id = (SELECT id FROM tenants WHERE name = $1)`, [t.name]);
    expect(await t.viewer.get('events/verification')).toMatchObject({ valid: false, events: 2, fault });
  });

  it('cannot be rewritten by the role that tenant work runs as', async () => {
    const t = await hub.createTenant();
    const [{ id }] = await hub.sql('SELECT id FROM tenants WHERE name = $1', [t.name]);
    await expect(hub.runtime.db.inTenant(id, (tx) => tx.event.deleteMany())).rejects.toThrow(/permission denied/);
  });

  it('streams to a subscriber until their token is revoked', async () => {
    const t = await hub.createTenant();
    const { id, token } = await t.viewer.post('members/viewer/tokens', { name: 'watcher' });
    const feed = hub
      .client(token)
      .subscribe(
        `subscription { eventAppended(tenant: "${t.name}", after: 0, filter: { types: ["policy-set"] }) { subject } }`,
      );
    await t.author.post('policy-sets', { name: 'watched' });
    await eventually(() => expect(feed.seen).toEqual([{ eventAppended: { subject: 'policy-set/watched' } }]));
    await t.viewer.delete(`members/viewer/tokens/${id}`);
    expect(await feed.ended).toBeUndefined();
    await feed.close();
  });
});
