import { installAgent, type Lab, startAgent, startLab, waitFor } from '@gatehouse/lab';
import * as protocol from '@gatehouse/protocol';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

const NAMESPACES = 100;
const POLICIES = 40;

export interface AgentMemory {
  pods: number;
  policies: number;
  /** The mean size of an object as it was sent, in bytes of JSON. */
  objectBytes: number;
  /** Peak resident memory in MB, through applying the policies and sending the whole inventory. */
  firstRunMb: number;
  /** The same for a restart, which fetches the hub's index and lists everything again. */
  restartMb: number;
  /** Objects that the restart sent again. */
  resent: number;
}

/** Runs dist/agent.js under its own role on a lab filled with Pods. Reads /proc, so Linux only. */
export async function measureAgentMemory(pods = 50_000): Promise<AgentMemory> {
  const lab = await startLab({ gatekeeper: false, auditInterval: 0 });
  const hub = await startCountingHub();
  try {
    // Before Gatekeeper, whose webhooks would slow every write.
    await fill(lab, pods);
    await lab.installGatekeeper();
    const access = { hubUrl: hub.url, token: 'bench' };
    const serviceAccountToken = await installAgent(lab, protocol.agentManifest({ ...access, image: 'gatehouse' }));
    const run = async () => {
      Object.assign(hub.seen, { synced: false, listed: false, objects: 0, bytes: 0 });
      const agent = startAgent(lab, { ...access, serviceAccountToken });
      try {
        await waitFor('the agent to finish', () => hub.seen.synced && hub.seen.listed, 900_000);
        const peak = /VmHWM:\s+(\d+) kB/.exec(readFileSync(`/proc/${agent.pid}/status`, 'utf8'))?.[1];
        return { ...hub.seen, mb: Math.round((Number(peak) * 1024) / 1e6) };
      } finally {
        await agent.stop();
      }
    };
    const first = await run();
    if (first.objects < pods) throw new Error(`The agent sent ${first.objects} objects of a cluster with ${pods} Pods`);
    const restart = await run();
    const objectBytes = Math.round(first.bytes / first.objects);
    return {
      pods,
      policies: POLICIES,
      objectBytes,
      firstRunMb: first.mb,
      restartMb: restart.mb,
      resent: restart.objects,
    };
  } finally {
    hub.stop();
    await lab.stop();
  }
}

async function fill(lab: Lab, pods: number): Promise<void> {
  const create = async (path: string, object: object) => {
    const { status, body } = await lab.api.request('POST', `/api/v1/namespaces${path}`, object);
    if (status !== 201) throw new Error(String(body.message));
  };
  for (let index = 0; index < NAMESPACES; index++) {
    await create('', { metadata: { name: `team-${index}` } });
    await create(`/team-${index}/serviceaccounts`, { metadata: { name: 'default' } });
  }
  let next = 0;
  const worker = async () => {
    for (let index; (index = next++) < pods;) await create(`/team-${index % NAMESPACES}/pods`, pod(index));
  };
  await Promise.all(Array.from({ length: 16 }, worker));
}

function pod(index: number): object {
  const container = (name: string) => ({
    name,
    image: `registry.example.com/${name}:1.${index % 97}`,
    env: Array.from({ length: 16 }, (_, key) => ({ name: `SETTING_${key}`, value: `value-${index}-${key}` })),
    ports: [{ name, containerPort: 8000 + name.length }],
    readinessProbe: { httpGet: { path: '/readyz', port: name } },
    resources: { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '256Mi' } },
  });
  return {
    metadata: { name: `storefront-7d9c6b5f48-${index}`, labels: { app: `app-${index % 997}` } },
    spec: { containers: [container('app'), container('proxy')] },
  };
}

function policy(index: number): protocol.KubeObject[] {
  const kind = `Bench${index}`;
  const rego = `package bench\nviolation[{"msg": "forbidden"}] { input.review.object.metadata.labels.forbidden }`;
  return [
    {
      apiVersion: 'templates.gatekeeper.sh/v1',
      kind: 'ConstraintTemplate',
      metadata: { name: kind.toLowerCase() },
      spec: { crd: { spec: { names: { kind } } }, targets: [{ target: 'admission.k8s.gatekeeper.sh', rego }] },
    },
    { apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind, metadata: { name: 'bench' }, spec: {} },
  ];
}

/** Keeps hashes only, so that the benchmark's time is the agent's and not a database's. */
async function startCountingHub() {
  const desired = protocol.withDigest({
    owner: 'bench',
    manifests: Array.from({ length: POLICIES }, (_, index) => policy(index)).flat(),
    settings: { drift: 'repair', adopt: [], inventory: { enabled: true, kinds: [{ group: '', kind: 'Pod' }] } },
  });
  const index: protocol.InventoryIndex = { revision: 0, hashes: {} };
  const seen = { synced: false, listed: false, objects: 0, bytes: 0 };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(String(request.url), 'http://hub');
    if (searchParams.has('digest')) return;
    if (request.method === 'GET') {
      const { desiredState, status, inventory } = protocol.AGENT_PATHS;
      const answers: Record<string, object> = {
        [desiredState]: desired,
        [status]: { objects: [] },
        [inventory]: index,
      };
      return response.end(JSON.stringify(answers[pathname]));
    }
    const body = gunzipSync(await buffer(request));
    const report = JSON.parse(body.toString());
    if (pathname === protocol.AGENT_PATHS.status) seen.synced = report.state === 'SYNCED';
    if (pathname !== protocol.AGENT_PATHS.inventory) return response.writeHead(204).end();
    const { upserts, kinds } = report as protocol.InventoryBatch;
    for (const object of upserts) index.hashes[protocol.objectKey(object)] = protocol.contentHash(object);
    seen.objects += upserts.length;
    seen.bytes += body.length;
    seen.listed ||= kinds?.[0]?.state === 'COMPLETE';
    response.end(JSON.stringify({ accepted: true, revision: ++index.revision }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, seen, stop: () => server.close().closeAllConnections() };
}
