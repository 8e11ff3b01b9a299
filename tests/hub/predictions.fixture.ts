import { AGENT_PATHS } from '@gatehouse/protocol';
import type { Tenant } from '@gatehouse/testing';
import { scriptedAgent } from './fleet.fixture.js';
import { registryTemplate } from './plans.fixture.js';

export const stream = (...objects: object[]) => objects.map((object) => JSON.stringify(object)).join('\n---\n');

/** The template of `registries()` with other fields in its target. */
export const withTarget = (target: object) => ({
  ...registryTemplate,
  spec: { ...registryTemplate.spec, targets: [{ target: 'admission.k8s.gatekeeper.sh', ...target }] },
});

export const withRego = (rules: string) => withTarget({ rego: `package registries\n${rules}` });

/** A cluster whose agent has sent a status report with these fields, and a complete inventory. */
export async function connectedCluster(t: Tenant, name: string, upserts: object[], fields: object = {}) {
  const agent = await scriptedAgent(t, name);
  await agent.confirm(fields);
  const { revision } = await agent.client.get(AGENT_PATHS.inventory);
  const kinds = (await agent.fetch()).settings.inventory.kinds.map((kind) => ({ ...kind, state: 'COMPLETE' }));
  await agent.client.post(AGENT_PATHS.inventory, { revision, upserts, deletes: [], kinds });
  return agent;
}

export const impactOf = (t: Tenant, { number }: { number: number }) => t.viewer.get(`changes/${number}/impact`);

export const reviewOn = async (t: Tenant, cluster: string, object: object) =>
  (await t.viewer.post(`review?cluster=${cluster}`, stream(object))).results[0];
