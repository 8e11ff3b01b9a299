import { installAgent, startAgent, startLab } from '@gatehouse/lab';
import { readObjects } from '@gatehouse/manifests';
import { type Client, eventually, startHub } from '@gatehouse/testing';
import { expect } from 'vitest';

/** A hub and two real clusters: `canary` runs the agent under its shipped role, and `prod` is connected directly. */
export async function startFleet() {
  const [hub, canary, prod] = await Promise.all([
    startHub(),
    startLab({ auditInterval: 3 }),
    startLab({ auditInterval: 3 }),
  ]);
  const tenant = await hub.createTenant();
  const register = (name: string, connection: object) =>
    tenant.admin.post('clusters', { name, labels: { env: name }, connection });

  await register('prod', { type: 'direct', kubeconfig: prod.api.kubeconfig() });
  const { token, manifest } = await register('canary', { type: 'agent' });
  const serviceAccountToken = await installAgent(canary, readObjects(manifest, 'agent.yaml'));
  const agent = startAgent(canary, { hubUrl: hub.url, token, serviceAccountToken });

  const settled = () =>
    eventually(async () => {
      const { items } = await tenant.viewer.get('clusters');
      expect(items.map(({ status }) => status)).toMatchObject([{ state: 'SYNCED' }, { state: 'SYNCED' }]);
    });
  await settled();

  return {
    hub,
    tenant,
    agent,
    canary,
    prod,
    labs: [canary, prod],
    settled,
    async stop() {
      await Promise.all([agent.stop(), hub.stop()]);
      await Promise.all([canary.stop(), prod.stop()]);
    },
  };
}

export type Fleet = Awaited<ReturnType<typeof startFleet>>;

export async function allPages(client: Client, path: string): Promise<any[]> {
  const items = [];
  for (let after = ''; ;) {
    const page = await client.get(`${path}&limit=200${after}`);
    items.push(...page.items);
    if (!page.nextCursor) return items;
    after = `&cursor=${encodeURIComponent(page.nextCursor)}`;
  }
}
