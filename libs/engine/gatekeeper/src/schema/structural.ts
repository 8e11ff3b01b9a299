import { errorAt, type FieldProblem, type Path, sameValue } from '@gatehouse/manifests';
import { prune } from './prune.js';
import {
  childrenOf,
  declares,
  EMBEDDED_RESOURCE,
  INT_OR_STRING,
  PRESERVE_UNKNOWN_FIELDS,
  type Schema,
} from './schema.js';
import { isTypeName, patternError, validate } from './validate.js';

/** The keywords that a structural schema may not have under allOf, anyOf, oneOf or not. */
const STRUCTURAL_KEYWORDS = /^(type|title|description|default|nullable|additionalProperties|x-kubernetes-.*)$/;

const invalid = (path: Path, message: string, fix?: string): FieldProblem =>
  errorAt('invalid-schema', path, message, fix);

/** Why the API server would refuse a CustomResourceDefinition that holds this schema as a field. */
export function* checkSchema(schema: Schema, at: Path): Generator<FieldProblem> {
  yield* checkTypeKeywords(schema, at);
  yield* checkListType(schema, at);
  yield* checkValueRules(schema, at);
  if (schema.default !== undefined) {
    const path = [...at, 'default'];
    yield* prune(schema, schema.default, path).problems;
    yield* validate(schema, schema.default, path);
  }
  for (const [child, steps] of childrenOf(schema)) yield* checkSchema(child, [...at, ...steps]);
}

function* checkTypeKeywords(schema: Schema, at: Path): Generator<FieldProblem> {
  const { type, properties = {}, additionalProperties } = schema;
  const hasProperties = Object.keys(properties).length > 0;
  if (!type && !schema[INT_OR_STRING] && !schema[PRESERVE_UNKNOWN_FIELDS]) {
    const guess = schema.items ? 'array' : hasProperties ? 'object' : undefined;
    const fix = guess ? `add "type: ${guess}"` : `add a type, or "${PRESERVE_UNKNOWN_FIELDS}: true" to accept anything`;
    yield invalid(at, 'has no type, so the schema is not structural', fix);
  }
  if (type && !isTypeName(type)) {
    yield invalid([...at, 'type'], `cannot be "${type}"`, 'use array, boolean, integer, number, object or string');
  }
  if (type === 'array' && !schema.items) {
    yield invalid(at, 'is an array without a schema for its items', 'add one, such as "items: {type: string}"');
  }
  if (hasProperties && additionalProperties !== undefined && additionalProperties !== true) {
    yield invalid([...at, 'additionalProperties'], 'cannot stand beside properties', 'keep one of the two');
  }
  if (schema[PRESERVE_UNKNOWN_FIELDS] === false)
    yield invalid([...at, PRESERVE_UNKNOWN_FIELDS], 'must be true or absent', 'remove it');
  if (schema[INT_OR_STRING] && (schema[PRESERVE_UNKNOWN_FIELDS] || schema[EMBEDDED_RESOURCE])) {
    yield invalid(
      [...at, INT_OR_STRING],
      `cannot stand beside ${schema[PRESERVE_UNKNOWN_FIELDS] ? PRESERVE_UNKNOWN_FIELDS : EMBEDDED_RESOURCE}`,
    );
  }
  if (
    schema[EMBEDDED_RESOURCE] &&
    (type !== 'object' || additionalProperties || !(hasProperties || schema[PRESERVE_UNKNOWN_FIELDS]))
  ) {
    yield invalid([...at, EMBEDDED_RESOURCE], `needs "type: object" with properties or ${PRESERVE_UNKNOWN_FIELDS}`);
  }
  const mapType = schema['x-kubernetes-map-type'];
  if (mapType !== undefined && (type !== 'object' || !['atomic', 'granular'].includes(mapType))) {
    yield invalid([...at, 'x-kubernetes-map-type'], 'must be atomic or granular, on an object');
  }
}

function* checkListType(schema: Schema, at: Path): Generator<FieldProblem> {
  const { 'x-kubernetes-list-type': listType, 'x-kubernetes-list-map-keys': keys = [], items = {} } = schema;
  const path = [...at, 'x-kubernetes-list-type'];
  if (listType !== undefined && (schema.type !== 'array' || !['atomic', 'set', 'map'].includes(listType))) {
    yield invalid(path, 'must be atomic, set or map, on an array');
  }
  if ((listType === 'map') !== keys.length > 0) {
    yield invalid(at, 'needs both "x-kubernetes-list-type: map" and x-kubernetes-list-map-keys, or neither');
  }
  if (listType === 'set' && items.type === 'object' && items['x-kubernetes-map-type'] !== 'atomic') {
    yield invalid(path, 'can be set only if its objects have "x-kubernetes-map-type: atomic"');
  }
  for (const [index, key] of keys.entries()) {
    const field = declares(items, key) ? items.properties?.[key] : undefined;
    const isScalar = field && field.type !== 'object' && field.type !== 'array' && !field.nullable;
    if (!isScalar || (field.default === undefined && !items.required?.includes(key))) {
      yield invalid([...at, 'x-kubernetes-list-map-keys', index], 'must name a required or defaulted scalar field');
    }
  }
}

function* checkValueRules(rules: Schema, at: Path): Generator<FieldProblem> {
  if (rules.uniqueItems) {
    yield invalid([...at, 'uniqueItems'], 'is refused by Kubernetes', 'use "x-kubernetes-list-type: set"');
  }
  const badPattern = rules.pattern && patternError(rules.pattern);
  if (badPattern) yield invalid([...at, 'pattern'], `is not an RE2 expression: ${badPattern}`);
  for (const junctor of ['allOf', 'anyOf', 'oneOf'] as const) {
    if (junctor === 'anyOf' && sameValue(rules.anyOf, [{ type: 'integer' }, { type: 'string' }])) continue;
    for (const [index, nested] of (rules[junctor] ?? []).entries()) {
      yield* checkNested(nested, [...at, junctor, index]);
    }
  }
  if (rules.not) yield* checkNested(rules.not, [...at, 'not']);
}

function* checkNested(nested: Schema, at: Path): Generator<FieldProblem> {
  for (const [keyword, value] of Object.entries(nested)) {
    if (STRUCTURAL_KEYWORDS.test(keyword) && value !== false) {
      yield invalid([...at, keyword], 'cannot stand under allOf, anyOf, oneOf or not', 'move it outside them');
    }
  }
  yield* checkValueRules(nested, at);
  if (nested.items) yield* checkNested(nested.items, [...at, 'items']);
  for (const [field, child] of Object.entries(nested.properties ?? {})) {
    yield* checkNested(child, [...at, 'properties', field]);
  }
}
