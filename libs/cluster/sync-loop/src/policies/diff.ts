import { isRecord } from '@gatehouse/base';
import type { KubeObject } from '@gatehouse/protocol';
import { roleOf } from './kinds.js';

/**
 * Returns the paths at which a live spec differs from the desired one, allowing for the most common defaults. An empty
 * result means equal. A listed path may still be another default, which only a dry run can tell.
 */
export function specDifferences(desired: KubeObject, live: KubeObject): string[] {
  return differences(withDefaults(desired), withDefaults(live), 'spec');
}

/** Compares only the desired labels and annotations, because others may add their own. */
export function metadataDifferences(desired: KubeObject, live: KubeObject): string[] {
  return (['labels', 'annotations'] as const).flatMap((field) =>
    Object.entries(desired.metadata[field] ?? {})
      .filter(([key, value]) => live.metadata[field]?.[key] !== value)
      .map(([key]) => `metadata.${field}.${key}`),
  );
}

/** Whether `live` has a field that `desired` lacks. A list is replaced whole, so it is not looked into. */
export function hasExtraFields(desired: unknown, live: unknown): boolean {
  if (!isRecord(live)) return false;
  if (!isRecord(desired)) return true;
  return Object.keys(live).some((key) => !Object.hasOwn(desired, key) || hasExtraFields(desired[key], live[key]));
}

export function differences(a: unknown, b: unknown, path: string): string[] {
  if (Array.isArray(a) && Array.isArray(b) && a.length === b.length) {
    return a.flatMap((item, index) => differences(item, b[index], `${path}[${index}]`));
  }
  if (isRecord(a) && isRecord(b)) {
    const keys = new Set([...Object.keys(a), ...Object.keys(b)]);
    return [...keys].flatMap((key) => differences(a[key], b[key], `${path}.${key}`));
  }
  return a === b ? [] : [path];
}

function withDefaults(object: KubeObject): unknown {
  const { spec } = object;
  if (!isRecord(spec)) return spec;
  const role = roleOf(object);
  if (role === 'constraint') return { enforcementAction: 'deny', ...spec };
  if (object.kind === 'ModifySet' && isRecord(spec.parameters)) {
    return { ...spec, parameters: { operation: 'merge', ...spec.parameters } };
  }
  if (role === 'template' && isRecord(spec.crd) && isRecord(spec.crd.spec)) {
    const validation = { legacySchema: !object.apiVersion.endsWith('/v1'), ...(spec.crd.spec.validation as object) };
    return { ...spec, crd: { ...spec.crd, spec: { ...spec.crd.spec, validation } } };
  }
  return spec;
}
