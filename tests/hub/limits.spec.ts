import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { gzipSync } from 'node:zlib';
import { getIntrospectionQuery } from 'graphql';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import WebSocket from 'ws';
import { eventually, example, sharedHub, startHub, type Hub, type Tenant } from '@gatehouse/testing';

let hub: Hub;
let t: Tenant;
beforeAll(async () => {
  hub = await sharedHub();
  t = await hub.createTenant();
});

const repeat = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index)).join(' ');

async function refusalOf(query: string, variables?: object) {
  const { status, body } = await t.viewer.request('post', '/graphql', { query, variables });
  expect(body.data ?? undefined).toBeUndefined();
  return `${status} ${body.errors[0].extensions.code} ${body.errors[0].message}`;
}

/** Speaks graphql-transport-ws by hand, to send what a client library would not. */
async function openSocket(greeting: object, headers = {}) {
  const socket = new WebSocket(`${hub.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', { headers });
  const received: any[] = [];
  socket.on('message', (data) => received.push(JSON.parse(String(data))));
  await once(socket, 'open');
  const send = (message: object) => socket.send(JSON.stringify(message));
  send({ type: 'connection_init', payload: greeting });
  await once(socket, 'message');
  const firstError = () => eventually(() => received.find(({ type }) => type === 'error').payload[0]);
  return { socket, send, firstError };
}

describe('GraphQL', () => {
  it('answers introspection, and the largest page with its relations', async () => {
    const query = getIntrospectionQuery({ descriptions: true, inputValueDeprecation: true, specifiedByUrl: true });
    expect((await hub.client().graphql(query)).__schema.queryType.name).toBe('Query');
    const { tenant } = await t.viewer.graphql(`{ tenant(name: "${t.name}") { clusters(first: 1000) { totalCount
      nodes { name labels createdAt status { state cause message lastSeenAt stale } assignments { policySet } } } } }`);
    expect(tenant.clusters.totalCount).toBe(0);
  });

  it('refuses a query that is too deep', async () => {
    const query = `{ __type(name: "Query") { ${'ofType { '.repeat(19)} name ${'}'.repeat(21)}`;
    expect(await refusalOf(query)).toBe('400 TOO_COMPLEX The query has a depth of 21; the limit is 20.');
  });

  it('multiplies nested pages, whether their size is a literal, a variable or its default', async () => {
    const query = (head: string, size: string) =>
      `query ${head} { tenants(first: ${size}) { nodes { members(first: ${size}) { nodes { name } } } } }`;
    const refusal = '400 TOO_COMPLEX The query has a cost of 2201200; the limit is 250000. Ask for smaller pages.';
    expect(await refusalOf(query('', '1000'))).toBe(refusal);
    expect(await refusalOf(query('($n: Int)', '$n'), { n: 1000 })).toBe(refusal);
    expect(await refusalOf(query('($n: Int = 1000)', '$n'))).toBe(refusal);
    expect((await t.viewer.graphql(query('($n: Int = 1000)', '$n'), { n: 10 })).tenants.nodes).toHaveLength(1);
  });

  it('counts aliases, and what fragments spread to', async () => {
    expect(await refusalOf(`{ ${repeat(101, (n) => `a${n}: me { name }`)} }`)).toMatch(/has 101 aliases/);
    const doubling = repeat(40, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`);
    expect(await refusalOf(`{ ...f0 } ${doubling} fragment f40 on Query { __typename }`)).toContain(`${2 ** 40}`);
  });

  it('refuses a huge document before validating it', async () => {
    expect(await refusalOf(`{ ${'__typename '.repeat(1001)} }`)).toMatch(/^400 TOO_COMPLEX .* 1001 fields/);
    expect(await refusalOf(`{ ${'__typename '.repeat(20_000)} }`)).toMatch(/^400 MALFORMED .* 10000 tokens/);
    expect(await refusalOf(`{ __typename } #${'x'.repeat(300_000)}`)).toMatch(/^413 TOO_LARGE/);
    expect(await refusalOf(`${'{a'.repeat(4000)}`)).toMatch(/^400 MALFORMED/);
  });

  it.each(['null', '12', '{"kind":"Document","definitions":[{}]}', '{}', ''])('refuses the query %j', async (query) => {
    expect(await refusalOf(query)).toMatch(/^400 /);
  });

  it.each([
    'query=mutation{createTenant(name:"by-get"){name}}',
    'query={me{name}}&variables={',
    'query={me{name}}&operationName=missing',
    'query=query a{me{name}} query b{me{name}}',
    '',
  ])('refuses GET /graphql?%s', async (parameters) => {
    expect((await hub.admin.request('get', `/graphql?${encodeURI(parameters)}`)).status).toBe(400);
  });

  it('reads a large body only for a caller who is signed in', async () => {
    const sending = httpRequest(`${hub.url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'content-length': 8_000_000 },
    });
    sending.flushHeaders();
    const [answer] = await once(sending, 'response');
    sending.destroy();
    expect(answer.statusCode).toBe(401);
    expect(await t.viewer.graphql('{ me { name } }', { unused: 'x'.repeat(2e6) })).toEqual({ me: { name: 'viewer' } });
  });
});

describe('GraphQL over a WebSocket', () => {
  const events = (selection: string, tenant = t.name) =>
    `subscription { eventAppended(tenant: "${tenant}", after: 0) { ${selection} } }`;
  const failure = async (query: string, client = t.viewer) => {
    const subscription = client.subscribe(query);
    const [error] = await subscription.ended;
    await subscription.close();
    return `${error.extensions.status} ${error.message}`;
  };

  it('validates a subscription, holds it to the limits, and words its errors', async () => {
    expect(await failure(events('nonsense'))).toBe('400 Cannot query field "nonsense" on type "Event".');
    expect(await failure(events(repeat(101, (n) => `a${n}: type`)))).toMatch(/^400 The query has 101 aliases/);
    expect(await failure(events('type', 'missing'))).toBe('404 There is no tenant "missing".');
    expect(await failure(events('type'), hub.client())).toMatch(/^401 Send a token/);
  });

  it('limits the subscriptions of one socket, even under one id', async () => {
    const { socket, send, firstError } = await openSocket({ authorization: `Bearer ${t.viewer.token}` });
    const query = `subscription { clusterChanged(tenant: "${t.name}") { name } }`;
    for (let count = 0; count <= 100; count++) send({ type: 'subscribe', id: '1', payload: { query } });
    expect((await firstError()).message).toBe('One WebSocket may carry 100 subscriptions.');
    socket.close();
  });

  it("does not let a greeting stand in for the browser's own headers", async () => {
    const signIn = await hub.client().request('post', '/api/v1/auth/session', { token: t.viewer.token });
    const cookie = signIn.headers['set-cookie']![0]!.split(';')[0];
    const greeting = { 'sec-fetch-site': 'same-origin' };
    const { socket, send, firstError } = await openSocket(greeting, { cookie, origin: 'https://elsewhere.example' });
    send({ type: 'subscribe', id: '1', payload: { query: events('type') } });
    expect((await firstError()).extensions.status).toBe(403);
    socket.close();
  });
});

describe('bodies', () => {
  it('refuses one over the limit, as sent or once decompressed', async () => {
    const body = JSON.stringify({ name: 'big', description: ' '.repeat(2 ** 20) });
    const plain = await t.author.request('post', 'policy-sets', body);
    const zipped = await t.author.request('post', 'policy-sets', gzipSync(body)).set('content-encoding', 'gzip');
    for (const answer of [plain, zipped]) {
      expect(answer.body).toMatchObject({
        status: 413,
        detail: 'The body is larger than 1 MiB, the limit of this request.',
      });
    }
  });

  it('refuses one that is not the gzip it claims to be', async () => {
    const answer = await t.author.request('post', 'policy-sets', '{}').set('content-encoding', 'gzip');
    expect(answer.body).toMatchObject({ status: 400, code: 'MALFORMED' });
  });
});

describe('a hub with low limits', () => {
  let small: Hub;
  beforeAll(async () => {
    const env = {
      GATEHOUSE_REQUESTS_PER_MINUTE: '15',
      GATEHOUSE_TRUSTED_PROXIES: '127.0.0.1',
      GATEHOUSE_MAX_QUEUED_JOBS: '1',
    };
    small = await startHub({ env, worker: false });
  });
  afterAll(() => small.stop());

  async function exhaust(send: (count: number) => PromiseLike<any>) {
    for (let count = 0; count < 100; count++) {
      const answer = await send(count);
      if (answer.status === 429) return answer;
    }
    throw new Error('Never refused');
  }

  it('limits each token by itself, strangers by their address, and queued jobs by tenant', async () => {
    const tenant = await small.createTenant();
    const refused = await exhaust(() => tenant.viewer.request('get', '/api/v1/me'));
    expect(refused.body.detail).toMatch(/^This token may send 15 requests a minute/);
    expect(Number(refused.headers['retry-after'])).toBeGreaterThan(0);
    const graphql = await exhaust(() => tenant.viewer.request('post', '/graphql', { query: '{ me { name } }' }));
    expect(graphql.body.errors[0].extensions.code).toBe('TOO_MANY_REQUESTS');

    const from = (address: string, token: string, path = '/api/v1/me') =>
      small.client(token).request('get', path).set('x-forwarded-for', address);
    await tenant.author.get('/api/v1/me');
    expect((await exhaust((count) => from('192.0.2.1', `guess-${count}`))).body.detail).toMatch(/^This address/);
    expect((await from('192.0.2.1', tenant.author.token!)).status).toBe(200);
    expect((await from('192.0.2.1', 'guess', '/readyz')).status).toBe(200);
    expect((await from('192.0.2.2', 'guess')).status).toBe(401);

    const propose = async (policySet: string) => {
      const version = await tenant.upload(policySet, example('policies/templates/required-labels.yaml'));
      return tenant.author.request('post', 'changes', { title: 'A change', policySet, version });
    };
    expect((await propose('first')).status).toBe(201);
    expect((await propose('second')).body).toMatchObject({ status: 429, detail: expect.stringMatching(/jobs queued/) });
    expect((await tenant.author.get('changes')).totalCount).toBe(1);
  });
});
