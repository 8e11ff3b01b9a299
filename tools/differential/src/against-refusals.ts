import type { Lab } from '@gatehouse/lab';
import { type KubeObject, printYaml, roleOf } from '@gatehouse/manifests';
import type { EnginePool } from '@gatehouse/policy-set';
import { create, waitForStatus } from './cluster.js';
import { type Answers, compare, type Comparison } from './comparison.js';
import { readFile } from './corpus.js';

/** Lint must find an error in a group of policies exactly when the cluster refuses its last one. */
export async function compareRefusals(
  lab: Lab,
  pool: EnginePool,
  name: string,
  groups: KubeObject[][],
): Promise<{ comparison: Comparison; accepted: KubeObject[] }> {
  const policies = groups.map((group) => group.at(-1)!);
  const refusals = new Map<KubeObject, string>();
  // Templates go first, so that their CRDs come up side by side.
  for (const policy of new Set([...policies.filter((one) => roleOf(one) === 'template'), ...policies])) {
    const refusal = await create(lab, policy);
    if (refusal) refusals.set(policy, refusal);
  }
  const created = policies.filter((policy) => !refusals.has(policy));
  for (const [policy, error] of await waitForStatus(lab, created)) refusals.set(policy, error);

  const [theirs, ours]: [Answers, Answers] = [new Map(), new Map()];
  for (const [index, policy] of policies.entries()) {
    const problems = await pool.lint([{ path: 'policy.yaml', content: printYaml(groups[index]!) }]);
    const [refusal, error] = [refusals.get(policy), problems.find(({ severity }) => severity === 'error')];
    const label = `${JSON.stringify(policy)}\n    ${refusal ?? error?.message}`;
    theirs.set(label, [refusal ? 'refused' : 'accepted']);
    ours.set(label, [error ? 'refused' : 'accepted']);
  }
  const accepted = policies.filter((policy) => !refusals.has(policy));
  const inputs = `${groups.length} policies (${groups.length - accepted.length} refused)`;
  return { comparison: compare(`lint, ${name}`, inputs, theirs, ours), accepted };
}

/** Each case is the schema of one parameter, and values for it. A schema that a cluster refuses has none. */
export async function againstSchemas(lab: Lab, pool: EnginePool): Promise<Comparison> {
  const cases: { schema: object; legacySchema?: boolean; values?: unknown[] }[] = readFile(
    'tools/differential/fixtures/schemas.yaml',
  )[0].cases;
  const groups = cases.flatMap(({ schema, legacySchema, values = [] }, index) => {
    const kind = `Schema${index}`;
    const validation = { legacySchema, openAPIV3Schema: { type: 'object', properties: { x: schema } } };
    const template = {
      apiVersion: 'templates.gatekeeper.sh/v1',
      kind: 'ConstraintTemplate',
      metadata: { name: kind.toLowerCase() },
      spec: {
        crd: { spec: { names: { kind }, validation } },
        targets: [
          {
            target: 'admission.k8s.gatekeeper.sh',
            rego: 'package p\nviolation[{"msg": "no"}] { input.review.object.never }',
          },
        ],
      },
    };
    const constraints = values.map((x, position) => ({
      apiVersion: 'constraints.gatekeeper.sh/v1beta1',
      kind,
      metadata: { name: `value-${position}` },
      spec: { match: { kinds: [{ apiGroups: [''], kinds: ['Pod'] }] }, parameters: { x } },
    }));
    return [[template], ...constraints.map((constraint) => [template, constraint])];
  });
  return (await compareRefusals(lab, pool, 'parameter schemas', groups)).comparison;
}
