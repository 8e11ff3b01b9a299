// FUZZ_SEED and FUZZ_ROUNDS (requests for each operation) widen the search.
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { callRest, graphqlFields, graphqlRequest, startFurnishedHub } from './api-calls.fixture.js';
import type { FurnishedHub, Json, RestOperation } from './api-calls.fixture.js';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 12);

const cursor = (key: unknown) => Buffer.from(JSON.stringify(key)).toString('base64url');
const noise = Array.from({ length: 3000 }, (_, index) => String.fromCodePoint(0x4e00 + ((index * 7919) % 20_000))).join(
  '',
);

// None of these is an address, so the hub is never sent anywhere but to the test's own server.
const TEXTS = [
  ...[
    '\0',
    'a\0b',
    '\ud800',
    '',
    ' ',
    '%',
    '\\',
    "';--",
    '"',
    '*',
    '(',
    '😀',
    '\r\n',
    '__proto__',
    'constructor',
    'null',
  ],
  ...['9'.repeat(19), '9'.repeat(40), '-1', '1e999', 'x'.repeat(100), noise.slice(0, 250), noise.slice(0, 512), noise],
  ...['0000-00-00', '0001-01-03T00:00:00Z', '9999-12-29T23:59:59Z', '2026-02-30T00:00:00Z', '+275760-09-13T00:00:00Z'],
  ...['a: &a [*a]', '- 1', 'a: "\\0"', '{"kind":"List","items":[null]}', 'env in (', 'a=b,!c'],
  'apiVersion: v1\nkind: Namespace\nmetadata: {name: "a\\0b", labels: {"\\0": "\\ud800"}}',
  `apiVersion: v1\nkind: Pod\nmetadata: {name: ${noise}, namespace: ${noise}}`,
  ...[2 ** 53, -1, 1.5, '\0', 'x', [2 ** 40, 'x'], ['9'.repeat(30)], '9'.repeat(19), null].map(cursor),
];
const NUMBERS = [0, -1, 1.5, 2 ** 31 - 1, 2 ** 31, 2 ** 53, 2 ** 63, 1e308, -(2 ** 31)];
const OTHERS = [
  null,
  true,
  [],
  {},
  [null],
  [[]],
  { '\0': 1 },
  JSON.parse('{"__proto__": {"a": "b"}}'),
  { constructor: 'x' },
];

/** A seeded source of choices. */
function chooser(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 200 * ROUNDS });
  let next = 0;
  return <T>(items: readonly T[]) => items[numbers[next++ % numbers.length]! % items.length]!;
}

const placesIn = (value: any): [Json, string][] =>
  typeof value === 'object' && value
    ? Object.keys(value).flatMap((key) => [[value, key] as [Json, string], ...placesIn(value[key])])
    : [];

/** A request that would be accepted, with one value spoiled, mostly by another of its type so that it gets further. */
function spoiledRequest(operation: RestOperation, pick: ReturnType<typeof chooser>) {
  const generosity = pick([
    [true, false],
    [true, false, false, false, false],
  ]);
  const input = hub.sample(operation.schema, () => pick(generosity));
  const path = { ...operation.path };
  const places = [...placesIn(path), ...placesIn(input)];
  if (places.length === 0) return { path, input: { [pick(TEXTS.slice(0, 2))]: 1 } };
  const [holder, key] = pick(places);
  if (key !== 'cursor') delete input.cursor;
  const alike = { string: TEXTS, number: NUMBERS }[typeof holder[key] as string] ?? OTHERS;
  holder[key] = structuredClone(pick<unknown>(pick([alike, alike, alike, [...TEXTS, ...NUMBERS, ...OTHERS]])));
  // These would name another route.
  if (holder === path && /^\s*$/.test(String(path[key]))) path[key] = '-';
  return { path, input };
}

let hub: FurnishedHub;
beforeAll(async () => {
  hub = await startFurnishedHub();
}, 240_000);
afterAll(() => hub?.stop());

const loggedFor = (requestId = 'none') =>
  hub
    .output()
    .split('\n')
    .find((line) => line.includes(requestId))
    ?.slice(80, 500);

// Only these reach a service with such text, since the hub cannot refuse what a cluster has stored.
it("takes an agent's report with any one value spoiled", async () => {
  const { agent, name } = hub.t;
  const faults: string[] = [];
  for (const operation of hub.operations.filter(({ route, inBody }) => inBody && route.includes('/agent/'))) {
    const send = async (place: number, values: { string: string; number: number }) => {
      const input = hub.sample(operation.schema, () => true);
      if ('revision' in input) input.revision = (await agent.get('/api/v1/agent/inventory')).revision;
      const [holder, key] = placesIn(input)[place] ?? [{}, ''];
      holder[key] = values[typeof holder[key] as 'string'] ?? holder[key];
      const { status, body } = await callRest(agent, name, operation, input);
      if (status >= (key ? 500 : 300))
        faults.push(`${operation.name} ${key} ${status} ${body.detail} ${loggedFor(body.requestId)}`);
    };
    const count = placesIn(hub.sample(operation.schema, () => true)).length;
    // The first is sent unspoiled, and must be accepted.
    for (let place = -1; place < count; place++) {
      await send(place, { string: 'a\0\ud800', number: 2 ** 53 - 1 });
      await send(place, { string: noise, number: -1 });
    }
  }
  expect(faults).toEqual([]);
});

it(`answers no spoiled request with a 500 (seed ${SEED})`, { timeout: 20_000 * ROUNDS }, async () => {
  const { t } = hub;
  const fields = graphqlFields(hub.schema);
  const faults: string[] = [];
  const statuses: number[] = [];
  for (const [index, operation] of hub.operations.entries()) {
    const pick = chooser(SEED * 1000 + index);
    const client = operation.route.includes('/agent/') ? t.agent : t.root;
    const twin = fields.find(({ field }) => field.name === operation.name);
    for (let round = 0; round < ROUNDS && operation.name !== 'deleteTenant'; round++) {
      const { path, input } = spoiledRequest(operation, pick);
      const overGraphql = twin && round % 4 === 3;
      const answer = await (
        overGraphql
          ? client.request('post', '/graphql', graphqlRequest(twin, t.name, { ...input, ...path }))
          : callRest(client, t.name, operation, input, path)
      ).then(undefined, (error) =>
        error.code === 'ECONNRESET' && JSON.stringify([path, input]).length > 1500 ? undefined : Promise.reject(error),
      );
      // Node hangs up on a request line that is too long.
      if (!answer) continue;
      const status = answer.body.errors?.[0].extensions.status ?? answer.status;
      statuses.push(status);
      if (status < 500) continue;
      const sent = JSON.stringify({ ...path, ...input }, (_, value) =>
        typeof value === 'string' ? value.slice(0, 80) : value,
      );
      faults.push(
        `${operation.name}${overGraphql ? ' (GraphQL)' : ''} ${sent} ${loggedFor(answer.headers['x-request-id'])}`,
      );
    }
  }
  expect(faults).toEqual([]);
  // Otherwise the requests would be stopping short of the services.
  expect(statuses.filter((status) => status < 300).length).toBeGreaterThan(statuses.length / 20);
  expect((await t.admin.get('events/verification')).valid).toBe(true);
});
