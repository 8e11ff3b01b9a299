// Drives one tenant through the real API, and reads back what its clusters would enforce.
import { AGENT_PATHS, objectRef } from '@gatehouse/protocol';
import { type Client, eventually, sharedHub } from '@gatehouse/testing';
import { desired, scriptedAgent } from './fleet.fixture.js';
import { afterSync, FOREIGN, idOf, INVENTORY } from './plan-model.fixture.js';

export const yamlOf = (objects: object[]) => objects.map((object) => JSON.stringify(object)).join('\n---\n');

export interface ClusterView {
  env: string;
  state: string;
  /** All that it enforces once it has synced. */
  objects: any[];
  /** The number of the change that it has of each set. */
  changes: Record<string, number>;
}
export type FleetView = Record<string, ClusterView>;

export async function startFleet(strict: boolean) {
  const hub = await sharedHub();
  const t = await hub.createTenant();
  const [{ id: tenantId }] = await hub.sql('SELECT id FROM tenants WHERE name = $1', [t.name]);
  await t.admin.patch('', { strict });
  const owner = await t.member('owner', 'approver');
  const agent = await scriptedAgent(t, 'agent', { env: 'b' });
  let foreign = FOREIGN;

  /** The agent's cluster applies its desired state, and reports. Otherwise it lags, and holds waves up. */
  async function sync() {
    for (let digest, state = await agent.fetch(); state.digest !== digest; state = await agent.fetch()) {
      digest = state.digest;
      const synced = afterSync(state, foreign);
      foreign = synced.foreign;
      const objects = state.manifests.map((manifest) => ({
        ref: objectRef(manifest),
        state: 'CONFIRMED',
        applied: synced.ours.map(idOf).includes(idOf(manifest)) ? { uid: 'uid', digest: 'digest' } : undefined,
      }));
      await agent.confirm({ foreign, objects });
    }
  }

  /** Runs the tenant's jobs until none is due. The background check of bases runs only on request, to try both ways. */
  async function settle(checkBases: boolean) {
    await eventually(async () => {
      const due = await hub.sql(
        `UPDATE jobs SET run_at = CASE WHEN type <> 'changes.check-bases' OR $2 THEN least(run_at, now()) ELSE now() + '1 hour' END
         WHERE tenant_id = $1 AND (run_at < now() + '5 seconds' OR (type = 'changes.check-bases' AND $2)) RETURNING type, error`,
        [tenantId, checkBases],
      );
      if (due.length > 0) throw new Error(`Jobs are still due: ${JSON.stringify(due)}`);
    });
  }

  async function view(): Promise<FleetView> {
    const [clusters, assignments] = [await t.viewer.get('clusters'), await t.viewer.get('assignments?limit=1000')];
    const fleet: FleetView = {};
    for (const { name, labels, status } of clusters.items) {
      const own = assignments.items.filter(({ cluster }: any) => cluster === name);
      fleet[name] = {
        env: labels.env,
        state: status.state,
        objects:
          name === 'agent' ? Object.values(afterSync(await agent.fetch(), foreign)).flat() : await desired(t, name),
        changes: Object.fromEntries(own.map(({ policySet, change }: any) => [policySet, change])),
      };
    }
    return fleet;
  }

  await sync();
  const kinds = (await agent.fetch()).settings.inventory.kinds.map((kind) => ({ ...kind, state: 'COMPLETE' }));
  await agent.client.post(AGENT_PATHS.inventory, { revision: 0, upserts: INVENTORY, deletes: [], kinds });
  const join = (name: string, env: string) => t.snapshotCluster(name, { env }, yamlOf(INVENTORY));
  await join('first', 'a');
  const reviewers: Record<string, Client> = { owner, approver: t.approver, admin: t.admin };
  return { t, reviewers, sync, settle, view, join };
}
