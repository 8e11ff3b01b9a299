import { type Answer, type Lab, waitFor } from '@gatehouse/lab';
import type { KubeObject } from '@gatehouse/protocol';

const REQUIRED_LABELS = `package requiredlabels

violation[{"msg": msg}] {
  missing := {label | label := input.parameters.labels[_]} - {label | input.review.object.metadata.labels[label]}
  count(missing) > 0
  msg := sprintf("you must provide labels: %v", [missing])
}
`;

export function template(kind: string, { rego = REQUIRED_LABELS, properties = {} } = {}): KubeObject {
  const labels = { type: 'array', items: { type: 'string' } };
  const openAPIV3Schema = { type: 'object', properties: { labels, ...properties } };
  return {
    apiVersion: 'templates.gatekeeper.sh/v1',
    kind: 'ConstraintTemplate',
    metadata: { name: kind.toLowerCase() },
    spec: {
      crd: { spec: { names: { kind }, validation: { openAPIV3Schema } } },
      targets: [{ target: 'admission.k8s.gatekeeper.sh', rego }],
    },
  };
}

/** Requires the label `team` in CEL, so that Gatekeeper generates a ValidatingAdmissionPolicy from it. */
export function celTemplate(kind: string): KubeObject {
  const expression = 'has(object.metadata.labels) && "team" in object.metadata.labels';
  const code = [{ engine: 'K8sNativeValidation', source: { validations: [{ expression, message: 'no team' }] } }];
  const { spec, ...rest } = template(kind);
  return { ...rest, spec: { ...spec, targets: [{ target: 'admission.k8s.gatekeeper.sh', code }] } };
}

/** Requires the label `team` of the ConfigMaps in the namespace that has its name. */
export function constraint(kind: string, name: string, spec = {}): KubeObject {
  return {
    apiVersion: 'constraints.gatekeeper.sh/v1beta1',
    kind,
    metadata: { name },
    spec: {
      match: { kinds: [{ apiGroups: [''], kinds: ['ConfigMap'] }], namespaces: [name] },
      parameters: { labels: ['team'] },
      ...spec,
    },
  };
}

export function annotator(name: string, match = {}): KubeObject {
  return {
    apiVersion: 'mutations.gatekeeper.sh/v1',
    kind: 'AssignMetadata',
    metadata: { name },
    spec: { match, location: 'metadata.annotations.owner', parameters: { assign: { value: 'platform' } } },
  };
}

export function config(...excludedNamespaces: string[]): KubeObject {
  return {
    apiVersion: 'config.gatekeeper.sh/v1alpha1',
    kind: 'Config',
    metadata: { name: 'config', namespace: 'gatekeeper-system' },
    spec: { match: [{ excludedNamespaces, processes: ['*'] }] },
  };
}

export const namespace = (name: string, labels = {}): KubeObject => ({
  apiVersion: 'v1',
  kind: 'Namespace',
  metadata: { name, labels },
});

export const configMap = (namespace: string, name: string, labels = {}): KubeObject => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace, labels },
});

export function pathOf({ apiVersion, kind, metadata }: KubeObject): string {
  const regular = /^(ConstraintTemplate|Config|SyncSet|Provider|Namespace|ConfigMap|Pod)$/.test(kind);
  const scope = metadata.namespace ? `/namespaces/${metadata.namespace}` : '';
  const plural = kind.toLowerCase() + (regular ? 's' : '');
  return `/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}${scope}/${plural}/${metadata.name}`;
}

const collectionOf = (object: KubeObject) => pathOf(object).replace(/\/[^/]+$/, '');

export async function live(lab: Lab, object: KubeObject): Promise<any> {
  const { status, body } = await lab.api.request('GET', pathOf(object));
  if (status !== 200 && status !== 404) throw new Error(`${status}: ${body.message}`);
  return status === 200 ? body : undefined;
}

/** Applies a template and then objects that may need it, as someone else than Gatehouse. */
export async function installByHand(lab: Lab, someTemplate: KubeObject, ...others: KubeObject[]) {
  await lab.api.apply([someTemplate]);
  await waitFor('the constraint kind', () => lab.api.apply(others).then(() => true));
}

/** What the API server answers to creating the object, which it then does not store. */
export function tryCreate(lab: Lab, object: KubeObject) {
  return lab.api.request<any>('POST', `${collectionOf(object)}?dryRun=All`, object);
}

/** Sends a request for each object, several at a time, and fails if one does. */
export async function forAll(objects: KubeObject[], send: (object: KubeObject) => Promise<Answer>): Promise<void> {
  const queue = [...objects];
  const worker = async () => {
    for (let object; (object = queue.shift());) {
      const { status, body } = await send(object);
      if (status >= 300) throw new Error(`${status}: ${body.message}`);
    }
  };
  await Promise.all(Array.from({ length: 8 }, worker));
}

export function createAll(lab: Lab, objects: KubeObject[]): Promise<void> {
  return forAll(objects, (object) => lab.api.request('POST', collectionOf(object), object));
}
