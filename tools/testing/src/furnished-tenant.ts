import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Client } from './client.js';
import { eventually } from './eventually.js';
import { sql } from './postgres.js';
import { createTenant, example } from './tenant.js';

/** Is in the text of everything that the tenant holds, so that a leak shows. */
export const MARK = 'marked';
export const POLICIES = example('quickstart/policies.yaml');
export const CONSTRAINT = 'ns-must-have-gatekeeper';

const [KUBE_TOKEN, SECRET_VALUE, HOOK_PATH] = ['the-kubeconfig-token', 'dGhlLXNlY3JldC12YWx1ZQ==', 'the-private-path'];

export const namespaces = (...names: string[]) =>
  names.map((name) => `apiVersion: v1\nkind: Namespace\nmetadata: {name: ${name}}\n`).join('---\n');

export const kubeconfigFor = (server: string) =>
  JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [{ name: 'it', cluster: { server } }],
    users: [{ name: 'it', user: { token: KUBE_TOKEN } }],
    contexts: [{ name: 'it', context: { cluster: 'it', user: 'it' } }],
    'current-context': 'it',
  });

/** Where a tenant's webhook and direct cluster point: a loopback server that answers 204 to plain HTTP. */
export async function startSink() {
  const server = createServer((request, response) => request.resume().on('end', () => response.writeHead(204).end()));
  const sink = { connections: 0, host: '', stop: () => server.close().closeAllConnections() };
  server.on('connection', () => sink.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  sink.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return sink;
}

/** A tenant with something of every kind: a release, violations, an exemption, an open change, each kind of cluster. */
export async function furnishTenant(hub: { url: string; databaseUrl: string }, sinkHost: string, name?: string) {
  const t = await createTenant(hub.url, name);
  const { admin, author, approver } = t;
  const spare = await t.member(`a-${MARK}-member`, 'viewer');
  const hookUrl = `http://${sinkHost}/${HOOK_PATH}`;
  const hook = await admin.post('webhooks', { name: `${MARK}-hook`, url: hookUrl, events: ['change.released'] });
  await admin.post(`webhooks/${MARK}-hook/ping`, {});
  await admin.put(`group-roles/${MARK}-group`, { role: 'viewer' });
  await admin.post('approval-rules', { name: `${MARK}-rule`, approvals: 1 });

  const secret = `apiVersion: v1\nkind: Secret\nmetadata: {name: it, namespace: ${MARK}-a}\ndata: {key: ${SECRET_VALUE}}\n`;
  const inventory = `${namespaces(`${MARK}-a`, `${MARK}-b`, `${MARK}-c`)}---\n${secret}`;
  await t.snapshotCluster(`a-${MARK}-snapshot`, { env: MARK }, inventory);
  const { token } = await admin.post('clusters', { name: `${MARK}-agent`, connection: { type: 'agent' } });
  const kubeconfig = kubeconfigFor(`https://${sinkHost}`);
  await admin.post('clusters', { name: `${MARK}-direct`, connection: { type: 'direct', kubeconfig } });

  const change = { title: `A ${MARK} change: "é\u2028😀\\`, selector: { matchLabels: { env: MARK } } };
  await t.reaches((await t.release(`${MARK}-set`, POLICIES, change)).number, 'RELEASED');
  const exemption = await author.post('exemptions', {
    ...{ constraint: { name: CONSTRAINT }, selector: change.selector, namespaces: [`${MARK}-c`] },
    ...{ reason: `A ${MARK} reason`, expiresAt: new Date(Date.now() + 30 * 86_400_000) },
  });
  await t.reaches(exemption.number, 'IN_REVIEW');
  await approver.post(`changes/${exemption.number}/approvals`, {});
  const open = await t.propose(`${MARK}-set`, POLICIES.replace('[gatekeeper]', `[gatekeeper, ${MARK}]`), change);
  await author.post(`changes/${open.number}/comments`, { comment: `A ${MARK} comment` });
  await eventually(async () => {
    const { totalCount } = await admin.get('violations');
    if (totalCount !== 2) throw new Error(`Expected 2 open violations, but there are ${totalCount}.`);
  });
  await sql(
    hub.databaseUrl,
    `INSERT INTO jobs (tenant_id, type, queue, payload, attempts, error, failed_at)
     SELECT id, 'retired-kind', 'control', 'null', 6, $2, now() FROM tenants WHERE name = $1`,
    [t.name, `A ${MARK} failure`],
  );
  const tokens = [t.root, t.viewer, author, approver, admin, spare].map((client) => client.token!);
  return {
    ...t,
    agent: new Client(hub.url, token, t.name),
    openChange: open.number as number,
    hookUrl,
    kubeconfig,
    secrets: [...tokens, token, hook.secret, KUBE_TOKEN, SECRET_VALUE, HOOK_PATH] as string[],
  };
}

export type FurnishedTenant = Awaited<ReturnType<typeof furnishTenant>>;
