import { expect } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { AGENT_PATHS, objectKey } from '@gatehouse/protocol';
import { type Client, eventually, sharedHub, type Tenant } from '@gatehouse/testing';

const template = (kind: string, rego: string, properties = {}) => ({
  apiVersion: 'templates.gatekeeper.sh/v1',
  kind: 'ConstraintTemplate',
  metadata: { name: kind.toLowerCase() },
  spec: {
    crd: { spec: { names: { kind }, validation: { openAPIV3Schema: { type: 'object', properties } } } },
    targets: [{ target: 'admission.k8s.gatekeeper.sh', rego: `package p\n${rego}\n` }],
  },
});

export const NEEDS_LABEL = template(
  'NeedsLabel',
  `violation[{"msg": msg}] {
    not input.review.object.metadata.labels[input.parameters.label]
    msg := sprintf("needs the label %v%v", [input.parameters.label, object.get(input.parameters, "suffix", "")])
  }`,
  { label: { type: 'string' }, suffix: { type: 'string' } },
);

export const UNIQUE_HOST = template(
  'UniqueHost',
  `violation[{"msg": msg}] {
    other := data.inventory.namespace[_][_].Ingress[name]
    name != input.review.object.metadata.name
    other.spec.rules[0].host == input.review.object.spec.rules[0].host
    msg := sprintf("shares its host with %v", [name])
  }`,
);

export const constraint = (kind: string, name: string, spec: object) => ({
  apiVersion: 'constraints.gatekeeper.sh/v1beta1',
  kind,
  metadata: { name },
  spec,
});

export const PODS = { kinds: [{ apiGroups: [''], kinds: ['Pod'] }] };

/** A constraint named `needs-LABEL`, on Pods unless `match` says otherwise. */
export const needs = (label: string, { action = 'deny', match = {}, suffix = '' } = {}) =>
  constraint('NeedsLabel', `needs-${label}`, {
    enforcementAction: action,
    match: { ...PODS, ...match },
    parameters: { label, suffix },
  });

export const policies = (...objects: object[]) => printYaml([NEEDS_LABEL, ...objects]);

export const uniqueHosts = [
  UNIQUE_HOST,
  constraint('UniqueHost', 'unique-host', {
    match: { kinds: [{ apiGroups: ['networking.k8s.io'], kinds: ['Ingress'] }] },
  }),
  {
    apiVersion: 'syncset.gatekeeper.sh/v1alpha1',
    kind: 'SyncSet',
    metadata: { name: 'ingresses' },
    spec: { gvks: [{ group: 'networking.k8s.io', version: 'v1', kind: 'Ingress' }] },
  },
];

export const addsLabel = (label: string, value: string) => ({
  apiVersion: 'mutations.gatekeeper.sh/v1',
  kind: 'AssignMetadata',
  metadata: { name: `adds-${label}` },
  spec: { match: PODS, location: `metadata.labels.${label}`, parameters: { assign: { value } } },
});

const POD_SPEC = { containers: [{ name: 'main', image: 'registry.example.com/main:1' }] };

export const namespace = (name: string, labels = {}) => ({
  apiVersion: 'v1',
  kind: 'Namespace',
  metadata: { name, labels },
});

export const pod = (name: string, labels = {}, metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, namespace: 'shop', labels, ...metadata },
  spec: POD_SPEC,
});

export const ownedBy = (apiVersion: string, kind: string, name: string) => ({
  ownerReferences: [{ apiVersion, kind, name, controller: true }],
});

export const deployment = (name: string, labels = {}, replicas = 1) => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name, namespace: 'shop' },
  spec: { replicas, template: { metadata: { labels }, spec: POD_SPEC } },
});

export const replica = (owner: string, suffix: string, labels = {}) =>
  pod(
    `${owner}-5d9f-${suffix}`,
    { ...labels, 'pod-template-hash': '5d9f' },
    ownedBy('apps/v1', 'ReplicaSet', `${owner}-5d9f`),
  );

export const ingress = (name: string, host: string) => ({
  apiVersion: 'networking.k8s.io/v1',
  kind: 'Ingress',
  metadata: { name, namespace: 'shop' },
  spec: { rules: [{ host }] },
});

export const newTenant = async () => (await sharedHub()).createTenant();

export const upload = (t: Tenant, cluster: string, objects: object[]) =>
  t.admin.put(`clusters/${cluster}/inventory`, printYaml(objects));

/** Waits until every cluster's violations rest on its current policies and inventory. */
export const evaluated = (t: Tenant) =>
  eventually(async () => expect((await t.viewer.get('overview')).evaluatingClusters).toBe(0));

/** As sorted `resource constraint` lines, once evaluation has caught up. */
export async function listed(t: Tenant, query = ''): Promise<string[]> {
  await evaluated(t);
  const { items } = await t.viewer.get(`violations?limit=1000&${query}`);
  return items.map((one: any) => `${one.resource.name} ${one.constraint.name}`).sort();
}

export const auditEntry = (name: string, message: string, namespace = 'shop') => ({
  ...{ group: '', version: 'v1', kind: 'Pod', namespace, name },
  ...{ message, enforcementAction: 'deny' },
});

/** Registers a cluster, and speaks the agent protocol for it. */
export async function agentCluster(t: Tenant, name: string, settings = {}) {
  return reporter((await sharedHub()).client((await t.admin.post('clusters', { name, ...settings })).token));
}

/** Sends inventory and audits with an agent's client. */
export function reporter(client: Client) {
  let clock = Date.now();
  const tick = () => new Date((clock = Math.max(clock + 1, Date.now() + 1))).toISOString();
  return {
    client,
    async send(upserts: object[], deleted: any[] = [], state = 'COMPLETE') {
      const { revision } = await client.get(AGENT_PATHS.inventory);
      const { settings: wanted } = await client.get(AGENT_PATHS.desiredState);
      const kinds = wanted.inventory.kinds.map((kind: object) => ({ ...kind, state }));
      return client.post(AGENT_PATHS.inventory, { revision, upserts, deletes: deleted.map(objectKey), kinds });
    },
    /** Returns the report, for sending it again. */
    async audit(constraints: Record<string, { entries: object[]; total?: number; owned?: boolean; at?: string }>) {
      await client.get(AGENT_PATHS.desiredState);
      const report = {
        observedAt: tick(),
        constraints: Object.entries(constraints).map(([constraintName, { entries, total, owned = true, at }]) => ({
          ...{ kind: 'NeedsLabel', name: constraintName, owned, auditTimestamp: at ?? tick() },
          ...{ totalViolations: total ?? entries.length, violations: entries },
        })),
      };
      await client.post(AGENT_PATHS.audit, report);
      return report;
    },
  };
}
