import { unmetNeedsOf } from '@gatehouse/gatekeeper';
import { type Lab, OLDER_GATEKEEPER_MINOR } from '@gatehouse/lab';
import { type KubeObject, nameOf } from '@gatehouse/manifests';
import type { EnginePool } from '@gatehouse/policy-set';
import { linesOfResponse, predicted } from './against-validation.js';
import { completed, create, ensureNamespaces, waitForStatus } from './cluster.js';
import { type Answers, compare, type Comparison } from './comparison.js';

const rego = (body: string): object => ({ rego: `package probe\nviolation[{"msg": "violated"}] {\n  ${body}\n}` });
const cel = (expression: string, failurePolicy = 'Fail'): object => ({
  code: [
    { engine: 'K8sNativeValidation', source: { failurePolicy, validations: [{ expression, message: 'violated' }] } },
  ],
});

/** The target of a template for each difference between versions that does not lie in OPA itself. */
const TARGETS: Record<string, object> = {
  Plain: rego('true'),
  RegoReadsNamespace: rego('input.review.namespaceObject.metadata.name == "shop"'),
  RegoMissesNamespace: rego('not input.review.namespaceObject'),
  RegoDefaultsNamespace: rego('object.get(input.review, "namespaceObject", "none") == "none"'),
  RegoOne: {
    code: [
      { engine: 'Rego', source: { version: 'v1', rego: 'package probe\nviolation contains {"msg": "v1"} if true' } },
    ],
  },
  Operations: { ...rego('true'), operations: ['UPDATE'] },
  CelBesideRego: { ...rego('true'), ...cel('true') },
  CelTestsNamespace: cel('namespaceObject == null'),
  CelReadsNamespace: cel('namespaceObject.metadata.name != "shop"', 'Ignore'),
};

/** A template, and a constraint that matches only the ConfigMap of its own name. */
function policiesOf(kind: string, target: object): KubeObject[] {
  const metadata = { name: kind.toLowerCase() };
  const spec = {
    crd: { spec: { names: { kind } } },
    targets: [{ target: 'admission.k8s.gatekeeper.sh', ...target }],
  };
  const match = { kinds: [{ apiGroups: [''], kinds: ['ConfigMap'] }], name: metadata.name };
  return [
    { apiVersion: 'templates.gatekeeper.sh/v1', kind: 'ConstraintTemplate', metadata, spec },
    { apiVersion: 'constraints.gatekeeper.sh/v1beta1', kind, metadata, spec: { match } },
  ];
}

const mutator = (name: string, more: object): KubeObject => ({
  apiVersion: 'mutations.gatekeeper.sh/v1',
  kind: 'Assign',
  metadata: { name },
  spec: {
    applyTo: [{ groups: [''], versions: ['v1'], kinds: ['Secret'], ...more }],
    location: 'immutable',
    parameters: { assign: { value: true } },
  },
});

/** What Gatehouse says of an older Gatekeeper beside what one does: which policies it loads, and how it answers. */
export async function againstOlder(lab: Lab, pool: EnginePool): Promise<Comparison> {
  const gatekeeperMinor = OLDER_GATEKEEPER_MINOR;
  const probes = Object.entries(TARGETS).map(([kind, target]) => policiesOf(kind, target));
  const policies = [...probes.flat(), mutator('always', {}), mutator('on-create', { operations: ['CREATE'] })];
  const namespaces = await ensureNamespaces(lab, [{ name: 'shop' }]);
  const [theirs, ours]: [Answers, Answers] = [new Map(), new Map()];
  const manifests: KubeObject[] = [];
  for (const policy of policies) {
    const label = `loading ${policy.kind} ${nameOf(policy)}`;
    const refusal = (await create(lab, policy)) ?? (await waitForStatus(lab, [policy])).get(policy);
    theirs.set(label, [refusal ? 'refused' : 'loaded']);
    ours.set(label, [unmetNeedsOf(policy, gatekeeperMinor).some(({ refused }) => refused) ? 'refused' : 'loaded']);
    if (!refusal) manifests.push(policy);
  }

  const requests = Object.keys(TARGETS).map((kind) =>
    completed({
      object: { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: kind.toLowerCase(), namespace: 'shop' } },
    }),
  );
  const job = { scope: 'differential', manifests, context: { namespaces, inventory: [] }, requests };
  const [asOlder, asReference] = [await pool.review({ ...job, gatekeeperMinor }), await pool.review(job)];
  for (const [index, { object, raw }] of requests.entries()) {
    const label = `CREATE ConfigMap ${nameOf(object)}`;
    theirs.set(label, linesOfResponse(await lab.review('admit', raw)));
    ours.set(label, predicted(asOlder[index]!));
  }
  const unlike = asOlder.filter(({ decision }, index) => decision !== asReference[index]?.decision).length;
  const inputs = `${policies.length} policies, ${requests.length} requests (${unlike} decided unlike the reference)`;
  return compare(`Gatekeeper 3.${gatekeeperMinor}`, inputs, theirs, ours);
}
