import { chunksOf } from '@gatehouse/base';
import { type KubeObject, printYaml } from '@gatehouse/manifests';
import { AGENT_PATHS } from '@gatehouse/protocol';
import { generateNamespaces, generatePods, Random } from './engine-objects.js';
import { usableCores } from './engine-process.js';
import { type FleetCluster, fortyConstraints, longTail, objectsOf, registerFleet } from './fleet.js';
import { type BenchTenant, type Installation, zipped } from './installation.js';
import { inParallel, latencies, report, requireEqual, section, timed, until, whole } from './measure.js';

const OBJECTS = 100_000;
const CLUSTERS = 100;

async function sendInventory(hub: Installation, { token }: FleetCluster, objects: KubeObject[]) {
  let { revision } = await hub.call(token, 'GET', AGENT_PATHS.inventory);
  for (const upserts of chunksOf(objects, 250)) {
    ({ revision } = await hub.call(token, 'POST', AGENT_PATHS.inventory, zipped({ revision, upserts, deletes: [] })));
  }
}

/** Every hundredth object or so, with a new image or label, so that no earlier answer fits it. */
function changeSome(objects: KubeObject[], random: Random): KubeObject[] {
  const apps = objects.filter(({ kind }) => kind === 'Pod' || kind === 'Deployment');
  const picked = new Set<any>();
  while (picked.size < Math.round(objects.length / 100)) picked.add(random.pick(apps));
  for (const object of picked) {
    const [container] = (object.spec.template ?? object).spec.containers;
    container.image = container.image.replace(/:.*/, `:${random.hex(8)}`);
  }
  return [...picked];
}

/** Reviews a different Pod each time, in a tenant of its own, until told to stop. */
async function reviewer(hub: Installation, policies: KubeObject[]) {
  const tenant = await hub.createTenant('reviewing');
  await tenant.admin('POST', 'clusters', { name: 'prod', connection: { type: 'snapshot' } });
  await tenant.admin('PUT', 'clusters/prod/inventory', printYaml(generateNamespaces()));
  await tenant.release('base', policies);
  const pods = generatePods({ count: Infinity, seed: 7 });
  return async (isDone: (count: number) => boolean, pauseMilliseconds = 0) => {
    const times: number[] = [];
    await until(async () => {
      const manifest = printYaml([pods.next().value]);
      times.push(await timed(() => tenant.admin('POST', 'review?cluster=prod', manifest)));
      return isDone(times.length);
    }, pauseMilliseconds);
    return times;
  };
}

const impactOf = (tenant: BenchTenant, change: number) => tenant.admin('GET', `changes/${change}/impact`);

export async function benchPreview(hub: Installation, library: string, scale: number) {
  const [objectCount, clusterCount] = [OBJECTS * scale, CLUSTERS * scale];
  section(`Previews and audits: ${whole(objectCount)} objects in ${clusterCount} clusters`);
  const tenant = await hub.createTenant('previewing');
  const fleet = await registerFleet(tenant, longTail(clusterCount, objectCount));
  const changes = new Map<FleetCluster, KubeObject[][]>();
  const loading = await hub.measure(() =>
    inParallel(fleet, 2, async (cluster) => {
      const objects = objectsOf(cluster);
      await sendInventory(hub, cluster, objects);
      const random = new Random(cluster.seed);
      changes.set(
        cluster,
        [1, 2].map(() => structuredClone(changeSome(objects, random))),
      );
    }),
  );
  const [{ size }] = await hub.sql('SELECT avg(size) AS size FROM inventory_objects');
  report(`Taking in the inventory (${whole(size)} bytes an object; the time includes generating it)`, loading.text);
  await hub.evaluated();
  await hub.sql('VACUUM ANALYZE');

  const policies = fortyConstraints(library);
  let change = 0;
  const preview = async (content: KubeObject[]) => {
    const version = await tenant.upload('base', content);
    return hub.measure(async () => (change = await tenant.propose('base', version)));
  };
  report('Preview of a new set of 40 constraints', (await preview(policies)).text);
  const { newViolations } = await impactOf(tenant, change);
  const full = await hub.measure(() => tenant.approve(change).then(hub.evaluated));
  requireEqual(
    'the number of violations found',
    (await tenant.admin('GET', 'violations?limit=1')).totalCount,
    newViolations,
  );
  report(`Full audit, which finds the ${whole(newViolations)} violations that were predicted`, full.text);
  await hub.sql('VACUUM ANALYZE');

  const stricter = structuredClone(policies);
  (stricter.find(({ kind }) => kind === 'K8sContainerLimits') as any).spec.parameters.memory = '768Mi';
  const one = await preview(stricter);
  const impact = await impactOf(tenant, change);
  report(
    `Preview of a change to one constraint (${whole(impact.newViolations)} new violations, ${whole(impact.deniedWorkloads)} denied workloads)`,
    one.text,
  );

  for (const round of [0, 1]) {
    // The lock holds the audits back until every cluster has sent its changes.
    const brake = await hub.pool.connect();
    await brake.query('BEGIN; LOCK TABLE violation_ledgers');
    await inParallel(fleet, 2, (cluster) => sendInventory(hub, cluster, changes.get(cluster)![round]!));
    const again = await hub.measure(() => brake.query('COMMIT').then(hub.evaluated));
    brake.release();
    const share = `${((100 * again.time) / full.time).toFixed(1)}% of the full audit`;
    if (round > 0)
      report("Re-audit after 1% of every cluster's objects changed, the second time", `${share}: ${again.text}`);
  }

  const review = await reviewer(hub, policies);
  await review((count) => count >= 100);
  report('Review of one Pod against 40 constraints, warm', latencies(await review((count) => count >= 300)));
  const twins = policies.map((one, index) =>
    one.apiVersion.startsWith('constraints') ? { ...one, metadata: { name: `twin-${index}` } } : one,
  );
  const version = await tenant.upload('twins', twins);
  const previewTwins = () => tenant.propose('twins', version);
  let busy = true;
  const [times] = await Promise.all([review(() => !busy, 50), previewTwins().finally(() => (busy = false))]);
  report("The same during another tenant's preview of 40 constraints", latencies(times));
  return previewTwins;
}

/** The same preview on one worker process and on two, from cold, each with one engine thread. */
export async function benchWorkers(hub: Installation, preview: () => Promise<unknown>) {
  const cores = usableCores();
  for (const isPinned of [true, false]) {
    const times: number[] = [];
    for (const workers of [1, 2]) {
      await hub.stopServing();
      await hub.serve('api');
      await Promise.all(
        Array.from({ length: workers }, (_, at) =>
          hub.serve('worker', { GATEHOUSE_ENGINE_THREADS: '1' }, isPinned ? [cores[at % cores.length]!] : cores),
        ),
      );
      const { time, text } = await hub.measure(preview);
      const gain = times.push(time) > 1 ? `${(times[0]! / time).toFixed(2)} times as fast: ` : '';
      const where = isPinned ? 'held to a core each' : 'free to use any core';
      report(`Preview of 40 constraints on ${workers === 1 ? 'one worker' : 'two workers'}, ${where}`, gain + text);
    }
  }
}
