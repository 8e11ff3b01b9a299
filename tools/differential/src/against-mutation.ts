import { canonicalJson } from '@gatehouse/base';
import type { Lab } from '@gatehouse/lab';
import type { KubeObject } from '@gatehouse/manifests';
import type { EnginePool } from '@gatehouse/policy-set';
import { compareRefusals } from './against-refusals.js';
import { completed, ensureNamespaces } from './cluster.js';
import { type Answers, compare, type Comparison } from './comparison.js';
import { generateScenarios, NAMESPACES } from './generate.js';
import jsonPatch from 'fast-json-patch';

interface Response {
  allowed: boolean;
  /** Base64. */
  patch?: string;
}

function patched(object: KubeObject, patch: unknown): string {
  return canonicalJson(jsonPatch.applyPatch(structuredClone(object), patch as jsonPatch.Operation[]).newDocument);
}

/** Generated mutators: which of them a cluster takes, and what its mutating webhook then makes of generated objects. */
export async function* againstMutation(
  lab: Lab,
  pool: EnginePool,
  seed: number,
  count: number,
): AsyncGenerator<Comparison> {
  const scenarios = generateScenarios(seed, count);
  const namespaces = await ensureNamespaces(lab, NAMESPACES);
  const groups = scenarios.flatMap(({ mutators }) => mutators.map((mutator) => [mutator]));
  const { comparison, accepted: manifests } = await compareRefusals(lab, pool, 'generated mutators', groups);
  yield comparison;

  const cases = scenarios.flatMap(({ mutators, objects }) =>
    objects.map((object, index) => ({
      mutators,
      request: completed({ object, operation: index % 4 ? 'CREATE' : 'UPDATE' }),
    })),
  );
  const requests = cases.map(({ request }) => request);
  const reviews = await pool.review({
    scope: 'differential',
    manifests,
    context: { namespaces, inventory: [] },
    requests,
  });
  const [theirs, ours]: [Answers, Answers] = [new Map(), new Map()];
  const counts = { changed: 0, failed: 0 };
  for (const [index, { mutators, request }] of cases.entries()) {
    const { object, operation, raw } = request;
    const installed = mutators.filter((mutator) => manifests.includes(mutator));
    const label = `request ${index}: ${operation} ${JSON.stringify([...installed, object])}`;
    const { allowed, patch } = await lab.review<Response>('mutate', raw);
    theirs.set(label, [
      allowed ? patched(object, patch ? JSON.parse(Buffer.from(patch, 'base64').toString()) : []) : 'fails',
    ]);
    counts.changed += patch ? 1 : 0;
    counts.failed += allowed ? 0 : 1;
    const { mutation } = reviews[index]!;
    // Our object and our patch must both agree with theirs.
    ours.set(
      label,
      mutation.error ? ['fails'] : [...new Set([canonicalJson(mutation.object), patched(object, mutation.patch)])],
    );
  }
  const inputs = `${manifests.length} mutators, ${cases.length} objects (${counts.changed} changed, ${counts.failed} failed)`;
  yield compare(`mutating webhook, seed ${seed}`, inputs, theirs, ours);
}
