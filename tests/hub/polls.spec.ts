import { expect, it } from 'vitest';
import { Database } from '@gatehouse/database';
import { AGENT_PATHS, parseDesiredState } from '@gatehouse/protocol';
import { sharedHub } from '@gatehouse/testing';
import { needs, policies } from './fleet-data.fixture.js';
import { scriptedAgent } from './fleet.fixture.js';

it('gives each of many waiting agents its own state, and takes all their reports at once', async () => {
  const t = await (await sharedHub()).createTenant();
  const agents = await Promise.all(Array.from({ length: 20 }, (_, index) => scriptedAgent(t, `edge-${index}`)));
  const before = await Promise.all(agents.map(({ fetch }) => fetch()));
  const polls = agents.map(({ client }, index) =>
    client.get(`${AGENT_PATHS.desiredState}?digest=${before[index]!.digest}&wait=50`).then(parseDesiredState),
  );
  const { number } = await t.release('base', policies(needs('team')));
  const after = await Promise.all(polls);
  expect(after.map(({ owner, manifests }) => [owner, manifests.length])).toEqual(before.map(({ owner }) => [owner, 2]));
  expect(new Set(after.map(({ owner }) => owner)).size).toBe(20);
  await Promise.all(agents.map(({ confirm }) => confirm()));
  await t.reaches(number, 'RELEASED');
});

it("answers polls while a cluster's report is being stored", async () => {
  const hub = await sharedHub();
  const t = await hub.createTenant();
  const [busy, other] = [await scriptedAgent(t, 'busy'), await scriptedAgent(t, 'other')];
  const { id } = (await hub.sql('SELECT id FROM tenants WHERE name = $1', [t.name]))[0];
  await hub.api.get(Database).inTenant(id, async (tx) => {
    await tx.$executeRaw`SELECT FROM cluster_statuses s JOIN clusters c ON c.id = cluster_id WHERE name = 'busy' FOR UPDATE OF s`;
    await Promise.all([busy.fetch(), other.fetch()]);
  });
  const seen = async (name: string) => (await t.viewer.get(`clusters/${name}`)).status.lastSeenAt;
  expect([await seen('busy'), await seen('other')]).toEqual([null, expect.any(String)]);
});
