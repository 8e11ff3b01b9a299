import { groupKindOf, kindKey, type ObjectRef } from '@gatehouse/protocol';
import { collectionPath, type Resource } from '../api/discover.js';

/** The part that a Gatekeeper kind plays. `support` covers Config, SyncSet, Provider and ExpansionTemplate. */
export type KindRole = 'support' | 'template' | 'constraint' | 'mutator';

export const TEMPLATE_KIND = 'templates.gatekeeper.sh/ConstraintTemplate';
export const CONFIG_KIND = 'config.gatekeeper.sh/Config';
export const SYNC_SET_KIND = 'syncset.gatekeeper.sh/SyncSet';
const CONSTRAINT_GROUP = 'constraints.gatekeeper.sh';

/** The sync loop writes only these kinds and constraints, whatever the hub asks for and the credentials allow. */
export const POLICY_KINDS = new Map<string, { role: KindRole; plural: string }>([
  [CONFIG_KIND, { role: 'support', plural: 'configs' }],
  [SYNC_SET_KIND, { role: 'support', plural: 'syncsets' }],
  ['externaldata.gatekeeper.sh/Provider', { role: 'support', plural: 'providers' }],
  ['expansion.gatekeeper.sh/ExpansionTemplate', { role: 'support', plural: 'expansiontemplate' }],
  [TEMPLATE_KIND, { role: 'template', plural: 'constrainttemplates' }],
  ['mutations.gatekeeper.sh/Assign', { role: 'mutator', plural: 'assign' }],
  ['mutations.gatekeeper.sh/AssignImage', { role: 'mutator', plural: 'assignimage' }],
  ['mutations.gatekeeper.sh/AssignMetadata', { role: 'mutator', plural: 'assignmetadata' }],
  ['mutations.gatekeeper.sh/ModifySet', { role: 'mutator', plural: 'modifyset' }],
]);

type Typed = Pick<ObjectRef, 'apiVersion' | 'kind'>;

export function roleOf(object: Typed): KindRole | undefined {
  const groupKind = groupKindOf(object);
  return groupKind.group === CONSTRAINT_GROUP ? 'constraint' : POLICY_KINDS.get(kindKey(groupKind))?.role;
}

export function constraintResource(kind: string): Resource {
  return { apiVersion: `${CONSTRAINT_GROUP}/v1beta1`, kind, plural: kind.toLowerCase() };
}

export function templateRefOf(constraint: Typed): ObjectRef {
  const name = constraint.kind.toLowerCase();
  return { apiVersion: 'templates.gatekeeper.sh/v1', kind: 'ConstraintTemplate', namespace: '', name };
}

/** The kind of a template's constraints. */
export function constraintKindOf(template: Record<string, unknown>): string | undefined {
  return (template.spec as { crd?: { spec?: { names?: { kind?: string } } } } | undefined)?.crd?.spec?.names?.kind;
}

export function pathOf(ref: ObjectRef): string {
  const { plural } = POLICY_KINDS.get(kindKey(groupKindOf(ref))) ?? constraintResource(ref.kind);
  return `${collectionPath({ ...ref, plural }, ref.namespace)}/${encodeURIComponent(ref.name)}`;
}
