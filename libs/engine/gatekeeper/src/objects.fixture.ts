import { type KubeObject, printYaml, type SourceFile } from '@gatehouse/manifests';

export const PODS = { groups: [''], versions: ['v1'], kinds: ['Pod'] };
export const DEPLOYMENTS = { groups: ['apps'], versions: ['v1'], kinds: ['Deployment'] };
export const OUTSIDE_SYSTEM = { excludedNamespaces: ['kube-system', 'gatekeeper-system'] };
export const TARGET = 'admission.k8s.gatekeeper.sh';

export const REGO = `package needslabel
violation[{"msg": msg}] {
  not input.review.object.metadata.labels[input.parameters.label]
  msg := sprintf("needs %v", [input.parameters.label])
}
`;

export function object(apiVersion: string, kind: string, name: string, spec?: object, metadata = {}): KubeObject {
  return { apiVersion, kind, metadata: { name, ...metadata }, ...(spec && { spec }) };
}

export function pod(spec: object = { containers: [{ name: 'app', image: 'shop/app:1' }] }, metadata = {}) {
  return object('v1', 'Pod', 'web', spec, { namespace: 'shop', ...metadata });
}

export function template(target = {}, kind = 'NeedsLabel', metadata = {}) {
  const validation = { openAPIV3Schema: { type: 'object', properties: { label: { type: 'string' } } } };
  const spec = { crd: { spec: { names: { kind }, validation } }, targets: [{ target: TARGET, rego: REGO, ...target }] };
  return object('templates.gatekeeper.sh/v1', 'ConstraintTemplate', kind.toLowerCase(), spec, metadata);
}

export function constraint(spec = {}, name = 'team') {
  const whole = { match: OUTSIDE_SYSTEM, parameters: { label: 'team' }, ...spec };
  return object('constraints.gatekeeper.sh/v1beta1', 'NeedsLabel', name, whole);
}

export function mutator(kind: string, name: string, location: string | undefined, parameters: object, spec = {}) {
  const applyTo = kind === 'AssignMetadata' ? {} : { applyTo: [PODS] };
  const whole = { ...applyTo, match: OUTSIDE_SYSTEM, ...(location !== undefined && { location }), parameters, ...spec };
  return object('mutations.gatekeeper.sh/v1alpha1', kind, name, whole);
}

export function assign(name: string, location: string | undefined, value: unknown, spec = {}, pathTests?: object[]) {
  return mutator('Assign', name, location, { assign: { value }, ...(pathTests && { pathTests }) }, spec);
}

export function config(spec: object, name = 'config') {
  return object('config.gatekeeper.sh/v1alpha1', 'Config', name, spec, { namespace: 'gatekeeper-system' });
}

export function expansion(name: string, from: object, generatedGVK: object, spec = {}) {
  const whole = { applyTo: [from], templateSource: 'spec.template', generatedGVK, ...spec };
  return object('expansion.gatekeeper.sh/v1beta1', 'ExpansionTemplate', name, whole);
}

export function file(path: string, ...objects: unknown[]): SourceFile {
  return { path, content: printYaml(objects) };
}
