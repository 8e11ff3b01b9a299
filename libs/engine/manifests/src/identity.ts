import type { KubeObject, ObjectRef } from './model.js';
import { textOf } from './values/values.js';

export type GatekeeperRole = 'template' | 'constraint' | 'mutator' | 'expansion' | 'syncset' | 'config' | 'provider';

export const CONSTRAINT_GROUP = 'constraints.gatekeeper.sh';

/** Gatekeeper's fixed kinds. Every kind of `CONSTRAINT_GROUP` is a constraint. */
export const GATEKEEPER_KINDS: ReadonlyMap<string, { group: string; role: GatekeeperRole; versions: string[] }> =
  new Map([
    [
      'ConstraintTemplate',
      { group: 'templates.gatekeeper.sh', role: 'template', versions: ['v1', 'v1beta1', 'v1alpha1'] },
    ],
    ['Assign', { group: 'mutations.gatekeeper.sh', role: 'mutator', versions: ['v1', 'v1beta1', 'v1alpha1'] }],
    ['AssignMetadata', { group: 'mutations.gatekeeper.sh', role: 'mutator', versions: ['v1', 'v1beta1', 'v1alpha1'] }],
    ['ModifySet', { group: 'mutations.gatekeeper.sh', role: 'mutator', versions: ['v1', 'v1beta1', 'v1alpha1'] }],
    ['AssignImage', { group: 'mutations.gatekeeper.sh', role: 'mutator', versions: ['v1alpha1'] }],
    ['ExpansionTemplate', { group: 'expansion.gatekeeper.sh', role: 'expansion', versions: ['v1beta1', 'v1alpha1'] }],
    ['SyncSet', { group: 'syncset.gatekeeper.sh', role: 'syncset', versions: ['v1alpha1'] }],
    ['Config', { group: 'config.gatekeeper.sh', role: 'config', versions: ['v1alpha1'] }],
    ['Provider', { group: 'externaldata.gatekeeper.sh', role: 'provider', versions: ['v1beta1', 'v1alpha1'] }],
  ]);

/** A suite's object may have no apiVersion, and then has neither group nor version. */
export function groupOf(apiVersion: unknown): string {
  if (typeof apiVersion !== 'string') return '';
  const slash = apiVersion.indexOf('/');
  return slash < 0 ? '' : apiVersion.slice(0, slash);
}

export function versionOf(apiVersion: unknown): string {
  return typeof apiVersion === 'string' ? apiVersion.slice(apiVersion.indexOf('/') + 1) : '';
}

export function nameOf(object: KubeObject): string {
  return textOf(object.metadata?.name);
}

export function namespaceOf(object: KubeObject): string {
  return textOf(object.metadata?.namespace);
}

export function refOf(object: KubeObject): ObjectRef {
  return { apiVersion: object.apiVersion, kind: object.kind, namespace: namespaceOf(object), name: nameOf(object) };
}

export function roleOf({ apiVersion, kind }: Pick<KubeObject, 'apiVersion' | 'kind'>): GatekeeperRole | undefined {
  const group = groupOf(apiVersion);
  if (group === CONSTRAINT_GROUP) return 'constraint';
  const known = GATEKEEPER_KINDS.get(kind);
  return known?.group === group ? known.role : undefined;
}

/** `Pod shop/web`, for messages. */
export function describeObject(object: KubeObject): string {
  const name = [namespaceOf(object), nameOf(object) || textOf(object.metadata?.generateName)].filter(Boolean).join('/');
  return `${object.kind} ${name}`.trim();
}

export const isConfig = (object: KubeObject): boolean => roleOf(object) === 'config';
