import { isRecord } from '@gatehouse/base';
import { ACTIONS } from '@gatehouse/gatekeeper';
import { type KubeObject, nameOf, recordsOf, roleOf, sameValue } from '@gatehouse/manifests';
import { objectKey } from '@gatehouse/protocol';
import type { EnforcementOverride } from './waves.js';

const STRICTNESS: readonly string[] = ACTIONS;

function softer(action: unknown, limit: string): string {
  const written = typeof action === 'string' && action !== '' ? action : 'deny';
  return STRICTNESS.indexOf(written) > STRICTNESS.indexOf(limit) ? limit : written;
}

export function softenConstraint(constraint: KubeObject, limit: EnforcementOverride): KubeObject {
  const spec = isRecord(constraint.spec) ? constraint.spec : {};
  if (spec.enforcementAction !== 'scoped') {
    return { ...constraint, spec: { ...spec, enforcementAction: softer(spec.enforcementAction, limit) } };
  }
  const scoped = recordsOf(spec.scopedEnforcementActions).map((entry) => ({
    ...entry,
    action: softer(entry.action, limit),
  }));
  return { ...constraint, spec: { ...spec, scopedEnforcementActions: scoped } };
}

/**
 * The keys of the constraints that a wave's override applies to: those that differ from `base`, themselves or in their
 * template. The others are in force already, and a trial of something new must not switch them off.
 */
export function constraintsOnTrial(manifests: KubeObject[], base: KubeObject[]): Set<string> {
  const before = new Map(base.map((manifest) => [objectKey(manifest), manifest]));
  const changed = manifests.filter((manifest) => !sameValue(manifest.spec, before.get(objectKey(manifest))?.spec ?? 0));
  const changedKinds = changed.filter((manifest) => roleOf(manifest) === 'template').map(nameOf);
  const onTrial = manifests.filter(
    (manifest) =>
      roleOf(manifest) === 'constraint' &&
      (changed.includes(manifest) || changedKinds.includes(manifest.kind.toLowerCase())),
  );
  return new Set(onTrial.map(objectKey));
}
