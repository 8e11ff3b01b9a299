import { isRecord } from '@gatehouse/base';
import { type FieldProblem, type Path, unknownField } from '@gatehouse/manifests';
import {
  declares,
  EMBEDDED_RESOURCE,
  mapValues,
  PRESERVE_UNKNOWN_FIELDS,
  type Schema,
  schemaOfField,
} from './schema.js';

const RESOURCE_FIELDS = ['apiVersion', 'kind', 'metadata'];

interface Pruned {
  value: unknown;
  problems: FieldProblem[];
}

/**
 * Returns a copy without the unknown fields and non-nullable nulls that the API server drops, and reports the former.
 */
export function prune(schema: Schema, value: unknown, at: Path = []): Pruned {
  const unknownFields: FieldProblem[] = [];

  function visit(node: Schema, current: unknown, path: Path, inKeptList: boolean): unknown {
    const keepsUnknown = inKeptList || node[PRESERVE_UNKNOWN_FIELDS] === true;
    if (Array.isArray(current)) {
      return current.map((item, index) => visit(node.items ?? {}, item, [...path, index], keepsUnknown));
    }
    if (!isRecord(current)) return current;
    const kept: [string, unknown][] = [];
    for (const [field, item] of Object.entries(current)) {
      const child = schemaOfField(node, field);
      if (item === null && child && !child.nullable && child.default === undefined) continue;
      if (node[EMBEDDED_RESOURCE] && RESOURCE_FIELDS.includes(field)) kept.push([field, item]);
      else if (declares(node, field) || node.additionalProperties !== undefined) {
        kept.push([field, visit(child ?? {}, item, [...path, field], false)]);
      } else if (keepsUnknown) kept.push([field, item]);
      else unknownFields.push(unknownField([...path, field], Object.keys(node.properties ?? {})));
    }
    return Object.fromEntries(kept);
  }

  return { value: visit(schema, value, at, false), problems: unknownFields };
}

/** Returns a copy with defaults in place of missing and null values. Defaults apply inside a default value too. */
export function applyDefaults(schema: Schema | undefined, value: unknown): unknown {
  if (!schema) return value;
  const isUnset = value === undefined || (value === null && !schema.nullable);
  const current = isUnset && schema.default !== undefined ? schema.default : value;
  if (Array.isArray(current)) return current.map((item) => applyDefaults(schema.items, item));
  if (!isRecord(current)) return current;
  const defaulted = Object.entries(schema.properties ?? {}).filter(([, child]) => child.default !== undefined);
  const fields = { ...Object.fromEntries(defaulted.map(([field]) => [field, undefined])), ...current };
  return mapValues(fields, (item, field) => applyDefaults(schemaOfField(schema, field), item));
}
