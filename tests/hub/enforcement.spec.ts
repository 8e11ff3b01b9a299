import { expect, it, onTestFinished } from 'vitest';
import { sharedHub } from '@gatehouse/testing';
import { createShell } from './client.fixture.js';
import { scriptedAgent } from './fleet.fixture.js';

const webhook = {
  gatekeeperNamespace: 'policy',
  podReady: false,
  validating: { failurePolicy: 'Ignore', namespaceSelector: {}, filtersRequests: false },
  skippedNamespaces: ['legacy', 'policy'],
  unseen: [],
};

it('shows hollow enforcement in REST, GraphQL and the command, and as unknown where it is not reported', async () => {
  const hub = await sharedHub();
  const t = await hub.createTenant();
  const agent = await scriptedAgent(t, 'prod');
  const status = async () => (await t.viewer.get('clusters/prod')).status;

  await agent.confirm({ webhook });
  const worst = 'No webhook Pod of Gatekeeper is ready, so requests are admitted unchecked.';
  expect((await status()).enforcement).toEqual({
    state: 'NONE',
    gatekeeperNamespace: 'policy',
    failurePolicy: 'Ignore',
    skippedNamespaces: ['legacy', 'policy'],
    gaps: [
      { cause: 'no-webhook-pod', message: worst },
      { cause: 'fails-open', message: expect.stringContaining('validating webhook has failurePolicy: Ignore') },
      { cause: 'skips-namespaces', message: 'The webhook skips these namespaces: legacy.' },
    ],
  });
  const query = `query ($tenant: String!) {
    tenant(name: $tenant) { cluster(name: "prod") { status { enforcement { state skippedNamespaces } } } }
  }`;
  expect((await t.viewer.graphql(query, { tenant: t.name })).tenant.cluster.status.enforcement).toEqual({
    state: 'NONE',
    skippedNamespaces: ['legacy', 'policy'],
  });
  const shell = createShell();
  onTestFinished(shell.remove);
  const { stdout } = await shell.run('clusters list', { GATEHOUSE_URL: hub.url, GATEHOUSE_TOKEN: t.viewer.token });
  expect(stdout).toMatch(/prod +SYNCED .* NONE +No webhook Pod of Gatekeeper is ready/);

  await agent.report('FAILED', { cause: 'unreachable', objects: [], versions: {} });
  expect(await status()).toMatchObject({
    gatekeeperVersion: 'v3.23.1',
    enforcement: { state: 'UNKNOWN', failurePolicy: 'Ignore' },
  });

  await agent.confirm({ webhook, versions: {} });
  expect((await status()).gatekeeperVersion).toBe('v3.23.1');
  await agent.report('FAILED', { cause: 'no-gatekeeper', objects: [], versions: {}, webhook });
  expect((await status()).gatekeeperVersion).toBeNull();

  await agent.confirm();
  expect(await status()).toMatchObject({
    state: 'SYNCED',
    enforcement: { state: 'UNKNOWN', failurePolicy: null, gaps: [{ cause: 'unseen' }] },
  });
});
