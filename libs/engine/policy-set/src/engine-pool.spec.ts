import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { EMPTY, ENDLESS, namespace, pod, policy } from '../../gatekeeper/src/validation/policies.fixture.js';
import { saying } from '../../rego/src/rules.fixture.js';
import { EnginePool } from './engine-pool.js';

const cacheDir = mkdtempSync(join(tmpdir(), 'engine-pool-'));
const pool = new EnginePool({ threads: 2, cacheDir, deadlineMs: 1000 });
const naming = policy('Name', saying('input.review.object.metadata.name'));
const job = { scope: 'acme', manifests: naming, context: EMPTY };

afterAll(async () => {
  await pool.close();
  rmSync(cacheDir, { recursive: true });
});

it('gives the verdicts of a sliced audit in the order of its objects', async () => {
  const names = Array.from({ length: 1201 }, (_, index) => `pod-${index}`);
  const verdicts = await pool.audit({ ...job, objects: names.map((name) => JSON.stringify(pod(name))) });
  expect(verdicts.map(({ violations }) => violations[0].message)).toEqual(names);
});

it('notices a list that has changed since the last job', async () => {
  const manifests = policy('Labels', saying('input.review.namespaceObject.metadata.labels'));
  const namespaces = [namespace('other'), namespace('shop', { env: 'dev' })];
  const ask = async () =>
    (
      await pool.review({ ...job, manifests, context: { namespaces, inventory: [] }, requests: [{ object: pod('a') }] })
    )[0];
  expect((await ask()).violations[0].message).toBe('{"env": "dev"}');
  namespaces[1] = namespace('shop', { env: 'prod' });
  expect((await ask()).violations[0].message).toBe('{"env": "prod"}');
});

it('answers a review while endless audits hold every thread, and lives on after them', async () => {
  const review = () => pool.review({ ...job, requests: [{ object: pod('web') }] });
  await review();
  const endless = { ...job, manifests: policy('Endless', ENDLESS), objects: [JSON.stringify(pod('a'))] };
  const audits = [pool.audit(endless), pool.audit(endless)];
  expect(await Promise.race([...audits, review()])).toMatchObject([{ decision: 'denied' }]);
  expect(await Promise.all(audits)).toMatchObject(Array(2).fill([{ unknowns: [{ cause: 'timeout' }] }]));
  expect(await pool.audit({ ...job, objects: [JSON.stringify(pod('b'))] })).toMatchObject([
    { violations: [{ message: 'b' }] },
  ]);
});

it('compiles again when the stored module is damaged', async () => {
  await pool.review({ ...job, requests: [{ object: pod('web') }] });
  const stored = readdirSync(cacheDir);
  expect(stored).not.toEqual([]);
  for (const name of stored) writeFileSync(join(cacheDir, name), 'torn');
  const later = new EnginePool({ cacheDir });
  const [review] = await later.review({ ...job, requests: [{ object: pod('web') }] });
  await later.close();
  expect(review.violations[0].message).toBe('web');
  await expect(later.lint([])).rejects.toThrow('closed');
});

it('lints in a thread', async () => {
  const content = JSON.stringify(policy('Send', saying('http.send({})'))[0]);
  expect(await pool.lint([{ path: 'send.json', content }])).toContainEqual(
    expect.objectContaining({ code: 'rego-refused-builtin', file: 'send.json' }),
  );
});
