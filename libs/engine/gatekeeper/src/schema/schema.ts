import type { Path } from '@gatehouse/manifests';

/** The part of OpenAPI v3 that a CustomResourceDefinition may use. */
export interface Schema {
  type?: string;
  format?: string;
  title?: string;
  description?: string;
  default?: unknown;
  nullable?: boolean;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: boolean;
  exclusiveMaximum?: boolean;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  items?: Schema;
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
  minProperties?: number;
  maxProperties?: number;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  not?: Schema;
  'x-kubernetes-preserve-unknown-fields'?: boolean;
  'x-kubernetes-embedded-resource'?: boolean;
  'x-kubernetes-int-or-string'?: boolean;
  'x-kubernetes-list-type'?: string;
  'x-kubernetes-list-map-keys'?: string[];
  'x-kubernetes-map-type'?: string;
  'x-kubernetes-validations'?: {
    rule?: string;
    message?: string;
    messageExpression?: string;
    optionalOldSelf?: boolean;
  }[];
}

export const PRESERVE_UNKNOWN_FIELDS = 'x-kubernetes-preserve-unknown-fields';
export const EMBEDDED_RESOURCE = 'x-kubernetes-embedded-resource';
export const INT_OR_STRING = 'x-kubernetes-int-or-string';

export function mapValues<T, U>(record: Record<string, T>, change: (value: T, key: string) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));
}

export function declares(schema: Schema, field: string): boolean {
  return schema.properties !== undefined && Object.hasOwn(schema.properties, field);
}

export function schemaOfField(schema: Schema, field: string): Schema | undefined {
  if (declares(schema, field)) return schema.properties?.[field];
  return typeof schema.additionalProperties === 'object' ? schema.additionalProperties : undefined;
}

export function* childrenOf(schema: Schema): Generator<[Schema, Path]> {
  if (schema.items) yield [schema.items, ['items']];
  for (const [field, child] of Object.entries(schema.properties ?? {})) yield [child, ['properties', field]];
  if (typeof schema.additionalProperties === 'object') yield [schema.additionalProperties, ['additionalProperties']];
}
