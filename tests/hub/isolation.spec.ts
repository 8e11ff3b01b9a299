import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Client, createTenant, eventually, type Tenant } from '@gatehouse/testing';
import { MARK, POLICIES, namespaces } from '../../tools/testing/src/furnished-tenant.js';
import { callRest, graphqlFields, graphqlRequest, startFurnishedHub } from './api-calls.fixture.js';
import type { FurnishedHub, GraphqlField, RestOperation } from './api-calls.fixture.js';

const ROLES = ['viewer', 'author', 'approver', 'admin', 'root'] as const;
type Needs = (typeof ROLES)[number] | 'nobody' | 'agent';

/** The roles as docs/security.md gives them, and not as the operations declare them. The first match counts. */
const RIGHTS: [RegExp, Needs][] = [
  [/^get \/(healthz|readyz|metrics|api\/openapi\.json)$|^\w+ \/api\/v1\/auth\//, 'nobody'],
  [/^\w+ \/api\/v1\/agent\//, 'agent'],
  [/^post \/api\/v1\/tenants$|^delete T$/, 'root'],
  // The tokens that these calls name are another member's.
  [/ T\/(webhooks|deliveries|group-roles|identities|failed-jobs|members\/\{\w+\}\/(tokens|identity))/, 'admin'],
  [/^get |^post T\/(review|lint|plans|.*\/diff)$/, 'viewer'],
  [/ T\/changes\/\{number\}\/(approvals|change-requests|rejection|pause|resume|rollback)$/, 'approver'],
  [/^delete T\/exemptions\//, 'approver'],
  [/break-glass$|^delete T\/policy-sets\/\{name\}$/, 'admin'],
  [/ T\/(policy-sets|changes|exemptions|evaluations)|\/import$/, 'author'],
  [/./, 'admin'],
];
/** These also depend on whose thing it is, so someone with the role may still be refused. */
const OWNERS_ONLY = ['cancelEvaluation', 'amendChange', 'withdrawChange', 'evaluateChange'];

const needs = ({ verb, route }: RestOperation) => RIGHTS.find(([pattern]) => pattern.test(`${verb} ${route}`))![1];

interface Outcome {
  status: number;
  message?: string;
  text: string;
}

/** One operation over one protocol. */
interface Entry {
  name: string;
  label: string;
  needs: Needs;
  inTenant: boolean;
  writes: boolean;
  call(client: Client, tenant: string): Promise<Outcome>;
}

let hub: FurnishedHub;
let stranger: Tenant;
let entries: Entry[];
const answers: string[] = [];

function restEntry(operation: RestOperation): Entry {
  return {
    ...{ name: operation.name, label: `${operation.verb} ${operation.route}`, needs: needs(operation) },
    ...{ inTenant: operation.route.startsWith('T'), writes: operation.verb !== 'get' },
    async call(client, tenant) {
      const { status, body, text } = await callRest(client, tenant, operation, hub.sample(operation.schema)).buffer();
      return { status, message: body.detail, text: text ?? String(body) };
    },
  };
}

async function subscribe(client: Client, { query, variables }: { query: string; variables: any }) {
  const subscription = client.subscribe(query, variables);
  // One that is let in stays open, and may stay silent.
  const errors = await Promise.race([
    subscription.ended,
    new Promise((resolve) =>
      setTimeout(
        resolve,
        ROLES.some((role) => hub.t[role] === client) || variables.tenant === stranger.name ? 100 : 10_000,
      ),
    ),
  ]);
  await subscription.close();
  return { data: subscription.seen, errors };
}

function graphqlEntry(entry: GraphqlField): Entry {
  const { parent, field } = entry;
  const twin = hub.operations.find(({ name }) => name === field.name);
  return {
    name: field.name,
    label: `${parent}.${field.name}`,
    needs: twin ? needs(twin) : parent === 'Mutation' ? 'admin' : 'viewer',
    inTenant: twin?.route.startsWith('T') ?? true,
    writes: parent === 'Mutation',
    async call(client, tenant) {
      const request = graphqlRequest(entry, tenant, twin ? { ...hub.sample(twin.schema), ...twin.path } : {});
      const body =
        parent === 'Subscription'
          ? await subscribe(client, request)
          : (await client.request('post', '/graphql', request)).body;
      const [error] = body.errors ?? [];
      return { status: error ? error.extensions.status : 200, message: error?.message, text: JSON.stringify(body) };
    },
  };
}

/** Calls each entry, and lists those whose outcome `isRight` rejects. */
async function wrongOutcomes(
  chosen: Entry[],
  client: Client,
  isRight: (outcome: Outcome, entry: Entry) => boolean,
  tenant = hub.t.name,
) {
  expect(chosen.length).toBeGreaterThan(0);
  const wrong: string[] = [];
  const check = async (entry: Entry) => {
    const outcome = await entry.call(client, tenant);
    answers.push(`${entry.label}: ${outcome.text}`);
    if (!isRight(outcome, entry)) wrong.push(`${entry.label}: ${outcome.status} ${outcome.text.slice(0, 300)}`);
  };
  const waiting = [...chosen];
  while (waiting.length > 0) await Promise.all(waiting.splice(0, 12).map(check));
  return wrong;
}

beforeAll(async () => {
  hub = await startFurnishedHub();
  stranger = await createTenant(hub.url);
  const all = [...hub.operations.map(restEntry), ...graphqlFields(hub.schema).map(graphqlEntry)];
  entries = all.toSorted((a, b) => Number(a.writes) - Number(b.writes));
}, 240_000);
afterAll(() => hub?.stop());

describe('every operation and subscription', () => {
  const guarded = () => entries.filter(({ needs }) => needs !== 'nobody');
  const ofTenants = () => entries.filter(({ inTenant }) => inTenant);
  const rank = (role: Needs) => ROLES.indexOf(role as never);

  it('refuses a caller without a token', async () => {
    expect(await wrongOutcomes(guarded(), new Client(hub.url, undefined), ({ status }) => status === 401)).toEqual([]);
  });

  it("refuses an agent's token, but for the agent protocol, which takes no other", async () => {
    const isRight = ({ status }: Outcome, { needs }: Entry) => (status === 403) !== (needs === 'agent');
    expect(await wrongOutcomes(guarded(), hub.t.agent, isRight)).toEqual([]);
    const protocol = entries.filter(({ needs }) => needs === 'agent');
    for (const role of ROLES)
      expect(await wrongOutcomes(protocol, hub.t[role], ({ status }) => status === 403)).toEqual([]);
  });

  it("answers another tenant's admin as if the tenant did not exist", async () => {
    const missing = await stranger.admin.request('get', '/api/v1/tenants/missing');
    const expected = missing.body.detail.replace('missing', hub.t.name);
    const isRight = ({ status, message }: Outcome) => status === 404 && message === expected;
    expect(await wrongOutcomes(ofTenants(), stranger.admin, isRight)).toEqual([]);
  });

  it("neither shows nor changes a tenant's things when they are named from another", async () => {
    const state = () => Promise.all(['events', 'failed-jobs', 'deliveries'].map((list) => hub.t.admin.get(list)));
    // What the tenant's own clusters and webhook still have to add must not pass for the stranger's doing.
    const before = await eventually(async () => {
      const [events, , deliveries] = await state();
      expect(events.items.map(({ type }: any) => type)).toContain('cluster.sync-failed');
      expect(deliveries.items.filter(({ state }: any) => state === 'PENDING')).toEqual([]);
      return state();
    });
    const reads = guarded().filter(({ writes }) => !writes);
    // A refusal may repeat the name that it was given.
    const showsNothing = ({ status, text }: Outcome) =>
      status >= 400 || !(text.includes(MARK) || text.includes(hub.t.name));
    expect(await wrongOutcomes(reads, stranger.admin, showsNothing, stranger.name)).toEqual([]);
    const writes = ofTenants().filter(({ writes }) => writes);
    expect(await wrongOutcomes(writes, stranger.admin, ({ status }) => status < 500, stranger.name)).toEqual([]);
    expect(await state()).toEqual(before);
  });

  it.each(ROLES.slice(0, -1))('refuses the %s what needs a higher role', async (role) => {
    const above = entries.filter(({ needs }) => rank(needs) > rank(role));
    expect(await wrongOutcomes(above, hub.t[role], ({ status }) => status === 403)).toEqual([]);
  });

  it.each(ROLES.slice(0, -1))('lets the %s read what the role may', async (role) => {
    const allowed = guarded().filter(({ needs, writes }) => !writes && needs !== 'agent' && rank(needs) <= rank(role));
    expect(await wrongOutcomes(allowed, hub.t[role], ({ status }) => ![400, 401, 403, 500].includes(status))).toEqual(
      [],
    );
    expect(answers.slice(-allowed.length).filter((text) => text.includes(MARK)).length).toBeGreaterThan(40);
  });

  it.each(ROLES)('lets the %s write what the role may', async (role) => {
    const allowed = entries.filter(
      ({ needs, writes }) => writes && needs !== 'agent' && rank(needs) >= 0 && rank(needs) <= rank(role),
    );
    const isRight = ({ status }: Outcome, { name }: Entry) =>
      status === 403 ? OWNERS_ONLY.includes(name) : ![400, 401, 500].includes(status);
    expect(await wrongOutcomes(allowed, hub.t[role], isRight)).toEqual([]);
  });
});

describe('a revoked token', () => {
  it('ends each of its subscriptions, and no one else’s', async () => {
    const leaver = await stranger.member('leaver', 'viewer');
    const fields = graphqlFields(hub.schema).filter(({ parent }) => parent === 'Subscription');
    // One that is about a single numbered thing ends by itself.
    const endless = fields.filter(
      ({ field }) => !field.args.some(({ name, type }) => name === 'number' && `${type}` === 'Int!'),
    );
    const open = (client: Client, field: GraphqlField) => {
      const { query, variables } = graphqlRequest(field, stranger.name, { after: 0 });
      return client.subscribe(query, variables);
    };
    const own = endless.map((field) => open(leaver, field));
    const others = open(
      stranger.viewer,
      fields.find(({ field }) => field.name === 'eventAppended')!,
    );
    await eventually(() => expect(own.flatMap(({ seen }) => seen)).not.toEqual([]));
    const [token] = (await leaver.get('members/leaver/tokens')).items;
    await stranger.admin.delete(`members/leaver/tokens/${token.id}`);
    await Promise.all(own.map(({ ended }) => ended));
    await stranger.admin.post('members', { name: 'latecomer', role: 'viewer' });
    await eventually(() => expect(JSON.stringify(others.seen)).toContain('latecomer'));
    expect(JSON.stringify(own.map(({ seen }) => seen))).not.toContain('latecomer');
    await others.close();
  });

  it("ends an agent's long poll", async () => {
    const { token } = await stranger.admin.post('clusters', { name: 'polling', connection: { type: 'agent' } });
    const agent = new Client(hub.url, token);
    const { digest } = await agent.get('/api/v1/agent/desired-state');
    const poll = () => agent.request('get', `/api/v1/agent/desired-state?digest=${digest}&wait=50`).timeout(20_000);
    const waiting = poll().then(({ status }) => status);
    await stranger.viewer.get('clusters/polling');
    await stranger.admin.delete('clusters/polling/token');
    expect([204, 401]).toContain(await waiting);
    expect((await poll()).status).toBe(401);
  });
});

it('keeps apart tenants whose sets, templates, clusters and objects all have the same names', async () => {
  const violationsOf = async (policies: string, inventory: string) => {
    const t = await createTenant(hub.url);
    await t.snapshotCluster('same', {}, inventory);
    await t.release('same', policies);
    return eventually(async () => {
      const { items } = await t.viewer.get('violations');
      expect(items).not.toEqual([]);
      return items.map(({ resource, message }: any) => `${resource.name}: ${message}`).sort();
    });
  };
  const labels = 'you must provide labels: {"gatekeeper"}';
  expect(await violationsOf(POLICIES, namespaces('same', 'first'))).toEqual([`first: ${labels}`, `same: ${labels}`]);
  expect(
    await Promise.all([
      violationsOf(POLICIES, namespaces('same')),
      violationsOf(POLICIES.replace('you must provide', 'it lacks'), namespaces('same')),
    ]),
  ).toEqual([[`same: ${labels}`], ['same: it lacks labels: {"gatekeeper"}']]);
});

it('shows no secret in any answer, refusal or log line', async () => {
  const { admin, kubeconfig, name, secrets } = hub.t;
  const register = `mutation($connection: ClusterConnectionInput) { registerCluster(tenant: "${name}", name: "bad", connection: $connection) { __typename } }`;
  const refusals = await Promise.all([
    admin.request('post', 'clusters', { name: 'bad', connection: { type: 'direct', kubeconfig: `${kubeconfig}: [` } }),
    admin.request('post', 'clusters', `{"connection": ${kubeconfig} oops`),
    admin.request('post', 'clusters', { name: 'bad', connection: kubeconfig }),
    admin.request('get', `members?token=${admin.token}`),
    admin.request('post', '/graphql', { query: register, variables: { connection: { kubeconfig, typo: 1 } } }),
    admin.request('post', '/graphql', {
      query: register,
      variables: { connection: { type: 'direct', kubeconfig: JSON.parse(kubeconfig) } },
    }),
  ]);
  expect(refusals.map(({ status }) => status)).toEqual([422, 400, 422, 422, 400, 400]);
  const log = hub.output().split('\n');
  const seen = [...answers, ...refusals.map(({ text }) => text), ...log];
  const hidden = [...secrets, hub.env.GATEHOUSE_ENCRYPTION_KEY, new URL(hub.env.DATABASE_URL).password];
  expect(seen.filter((text) => hidden.some((secret) => text.includes(secret)))).toEqual([]);

  const requestId = refusals[0]!.headers['x-request-id']!;
  const line = await eventually(() =>
    JSON.parse(
      hub
        .output()
        .split('\n')
        .find((each) => each.includes(requestId))!,
    ),
  );
  expect(line).toMatchObject({ level: 'info', method: 'POST', path: `/api/v1/tenants/${name}/clusters`, status: 422 });
  expect(log.filter((text) => /Warning|"level":"error"/.test(text))).toEqual([]);
});
