import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { packageFile } from '@gatehouse/config';
import { printYaml } from '@gatehouse/manifests';
import { ENDLESS, HUNGRY, pod, policy } from '../../libs/engine/gatekeeper/src/validation/policies.fixture.js';
import { doubling } from '../../libs/engine/rego/src/rules.fixture.js';
import { ADMIN_TOKEN } from '../../tools/testing/src/client.js';
import { type Served, serveGatehouse } from '../../tools/testing/src/command.js';
import { createTenant, type Tenant } from '../../tools/testing/src/tenant.js';
import { watchMemory } from './memory.fixture.js';

const MEBIBYTE = 2 ** 20;
/** What the Helm chart allows an API Pod. Here the worker shares it. Each process is held to it, and their sum is watched. */
const CAP = 3072 * MEBIBYTE;

const folder = mkdtempSync(join(tmpdir(), 'gatehouse-limits-'));
let hub: Served;
let t: Tenant;
let memory: ReturnType<typeof watchMemory>;

beforeAll(async () => {
  hub = await serveGatehouse([], {
    command: ['prlimit', `--data=${CAP}`, process.execPath, packageFile('dist/gatehouse.js')],
    env: {
      GATEHOUSE_DATA_DIR: folder,
      GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
      GATEHOUSE_ENGINE_THREADS: '2',
      GATEHOUSE_MAX_QUEUED_JOBS: '4',
      GATEHOUSE_REQUESTS_PER_MINUTE: '3000',
    },
  });
  memory = watchMemory(hub.pid);
  expect(readFileSync(`/proc/${hub.pid}/limits`, 'utf8')).toMatch(new RegExp(`Max data size +${CAP} `));
  t = await createTenant(hub.url);
  await t.snapshotCluster('prod');
  await t.author.post('policy-sets', { name: 'base' });
});
afterEach(async () => {
  expect(await t.viewer.get('/readyz')).toEqual({ status: 'ok' });
  const peak = memory.takePeak();
  expect(peak).toBeGreaterThan(100 * MEBIBYTE);
  expect(peak).toBeLessThan(CAP);
});
afterAll(async () => {
  memory?.stop();
  await hub?.stop();
  rmSync(folder, { recursive: true });
});

const refusal = ({ body }: any) => `${body.status} ${body.detail}`;
const sendZipped = (method: 'post' | 'put', path: string, body: Buffer) =>
  t.admin.request(method, path, body).set('content-encoding', 'gzip');
const upload = (body: string | object) => t.author.request('post', 'policy-sets/base/versions', body);

describe('a hub under a memory cap', () => {
  it.each([
    ['put', 'clusters/prod/inventory', 128],
    ['post', 'clusters/prod/audit-log', 128],
    ['post', 'policy-sets/base/versions', 16],
    ['post', 'review?cluster=prod', 4],
  ] as const)('refuses 16 bodies at once that each unpack to 4 GiB: %s %s', async (method, path, limit) => {
    const bomb = Buffer.concat(Array(256).fill(gzipSync(Buffer.alloc(16 * MEBIBYTE, ' '))));
    const answers = await Promise.all(Array.from({ length: 16 }, () => sendZipped(method, path, bomb)));
    const tooLarge = `413 The body is larger than ${limit} MiB, the limit of this request.`;
    const busy = '503 Too many large uploads are under way. Try again shortly.';
    expect(answers.map(refusal).filter((text) => text !== busy && text !== tooLarge)).toEqual([]);
    // Alone it gets to its limit, which shows that the others gave their shares back.
    expect(refusal(await sendZipped(method, path, bomb))).toBe(tooLarge);
  });

  it('takes the largest snapshot, even as one List in characters that need two bytes', async () => {
    const env = Array.from({ length: 60 }, (_, at) => ({ name: `SETTING_${at}`, value: `語 ${at}`.padEnd(24, 'x') }));
    const item = `- ${printYaml([{ ...pod('NAME'), spec: { containers: [{ name: 'app', env }] } }])
      .trim()
      .replaceAll('\n', '\n  ')}\n`;
    const count = Math.floor((127 * MEBIBYTE) / Buffer.byteLength(item));
    const items = Array.from({ length: count }, (_, at) => item.replace('NAME', `p${at.toString(36)}`));
    await t.snapshotCluster('large');
    const list = gzipSync(`apiVersion: v1\nitems:\n${items.join('')}kind: List\n`, { level: 1 });
    expect((await sendZipped('put', 'clusters/large/inventory', list)).body).toMatchObject({ objects: count });
    await t.admin.delete('clusters/large');
  });

  it('refuses a small snapshot whose values outgrow the memory for reading it', async () => {
    const text = `{"apiVersion":"v1","kind":"Pod","metadata":{"name":"a"},"spec":[${'{},'.repeat(20e6)}{}]}`;
    expect(refusal(await sendZipped('put', 'clusters/prod/inventory', gzipSync(text, { level: 1 })))).toMatch(
      /^413 The snapshot needs too much memory/,
    );
  });

  it('refuses too many files, and YAML that nests or multiplies too far', async () => {
    const files = Array.from({ length: 5001 }, (_, index) => ({ path: `${index}.yaml`, content: '' }));
    expect(refusal(await upload({ files }))).toMatch(/^422 .*5,?000/);
    expect(refusal(await upload('['.repeat(10 * MEBIBYTE)))).toMatch(/^422 .*256/);
    const doublings = Array.from({ length: 60 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`);
    expect(refusal(await upload(['a0: &a0 [x]', ...doublings].join('\n')))).toMatch(/^422 .*alias/i);
  });

  it('refuses Rego that swamps the compiler, in more uploads at once than it has threads', async () => {
    const answers = await Promise.all([30, 31, 32].map((size) => upload(printYaml(policy('Bomb', doubling(size))))));
    for (const answer of answers) {
      expect(refusal(answer)).toMatch(/^422 .*compiling this template (needed too much memory|took too long)/s);
    }
  });

  it('refuses the rest of a flood of requests from one token, and serves the others', async () => {
    const flooder = await t.member('flooder', 'viewer');
    const refusals: string[] = [];
    const flood = async () => {
      while (refusals.length < 500) {
        const answer = await fetch(`${hub.url}/api/v1/me`, { headers: { authorization: `Bearer ${flooder.token}` } });
        const body = await answer.json();
        if (!answer.ok) refusals.push(refusal({ body }));
      }
    };
    await Promise.all(Array.from({ length: 100 }, flood));
    expect(refusals.filter((text) => !text.startsWith('429 This token may send'))).toEqual([]);
    expect(await t.viewer.get('/api/v1/me')).toMatchObject({ name: 'viewer' });
  });

  it('refuses a GraphQL query that is too deep, or whose fragments multiply', async () => {
    const doublings = Array.from({ length: 60 }, (_, at) => `fragment f${at} on Query { ...f${at + 1} ...f${at + 1} }`);
    for (const query of [
      `{ __type(name: "Query") { ${'ofType { '.repeat(500)} name ${'}'.repeat(502)}`,
      `{ ...f0 } ${doublings.join(' ')} fragment f60 on Query { __typename }`,
    ]) {
      const { body } = await t.viewer.request('post', '/graphql', { query });
      expect(body.errors[0].extensions.code).toBe('TOO_COMPLEX');
    }
  });

  it('answers unknown for policies that never end or take all memory, in several reviews at once', async () => {
    await t.release('greedy', printYaml([...policy('Endless', ENDLESS), ...policy('Hungry', HUNGRY)]));
    const reviews = await Promise.all([1, 2, 3].map(() => t.viewer.post('review?cluster=prod', printYaml([pod('a')]))));
    for (const { results } of reviews) {
      expect(results[0].decision).toBe('unknown');
      expect(results[0].unknowns.map(({ cause }: any) => cause)).toEqual([
        'timeout',
        expect.stringMatching(/memory|timeout/),
      ]);
    }
  });

  it("refuses changes while a tenant's queue is full, and stores none of those", async () => {
    const busy = await createTenant(hub.url);
    await busy.snapshotCluster('prod', {}, printYaml([pod('a')]));
    const version = await busy.upload('slow', printYaml(policy('Endless', ENDLESS)));
    const change = { title: 'A change', policySet: 'slow', version, selector: {} };
    const answers = await Promise.all(
      Array.from({ length: 100 }, () => busy.author.request('post', 'changes', change)),
    );
    const refusals = answers.filter(({ status }) => status !== 201).map(refusal);
    expect(new Set(refusals)).toEqual(new Set([expect.stringMatching(/^429 .*jobs queued/)]));
    expect((await busy.viewer.get('changes')).totalCount).toBe(answers.length - refusals.length);
  });
});
