import { RE2JS } from 're2js';
import { isRecord } from '@gatehouse/base';
import { errorAt, type FieldProblem, hasFormat, type Path, sameValue, valueAt } from '@gatehouse/manifests';
import { declares, INT_OR_STRING, type Schema, schemaOfField } from './schema.js';

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  boolean: 'true or false',
  integer: 'an integer',
  null: 'null',
  number: 'a number',
  object: 'a mapping',
  string: 'a string',
};

export function isTypeName(name: string): boolean {
  return name !== 'null' && Object.hasOwn(TYPE_NAMES, name);
}

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  // Gatekeeper decodes a constraint's numbers as floats, and takes none for an integer from 2^53 on.
  return Number.isSafeInteger(value) ? 'integer' : typeof value;
}

/** Why RE2, which the API server uses, refuses a pattern. */
export function patternError(pattern: string): string | undefined {
  try {
    RE2JS.compile(pattern);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** What the API server would refuse in a value that is already pruned and defaulted. */
export function validate(schema: Schema, value: unknown, at: Path = []): FieldProblem[] {
  if (value === undefined) return [];
  const wrongType = value === null && schema.nullable ? undefined : checkType(schema, value, at);
  if (wrongType) return [wrongType];
  const problems = [...valueErrors(schema, value, at)].map((message) => errorAt('invalid-value', at, message));
  return [
    ...problems,
    ...checkChildren(schema, value, at),
    ...(schema.allOf ?? []).flatMap((s) => validate(s, value, at)),
  ];
}

function checkType(schema: Schema, value: unknown, at: Path): FieldProblem | undefined {
  const expected = schema[INT_OR_STRING] ? ['integer', 'string'] : [schema.type ?? ''].filter(isTypeName);
  const actual = typeOf(value);
  if (!expected.length || expected.includes(actual) || (actual === 'integer' && schema.type === 'number')) return;
  if (expected.includes('integer') && Number.isInteger(value)) {
    const message = `must be an integer between -${Number.MAX_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`;
    return errorAt('wrong-type', at, message, 'use a smaller one, or make the parameter a string');
  }
  const isScalar = typeof value !== 'object';
  const found = isScalar ? `the ${actual} ${JSON.stringify(value)}` : TYPE_NAMES[actual];
  let fix = `give it a value of type ${expected.join(' or ')}`;
  if (isScalar && schema.type === 'string') fix = 'put the value in quotes';
  if (isScalar && schema.type === 'array') fix = `write it as a list: [${JSON.stringify(value)}]`;
  return errorAt(
    'wrong-type',
    at,
    `must be ${expected.map((name) => TYPE_NAMES[name]).join(' or ')}, not ${found}`,
    fix,
  );
}

function* valueErrors(schema: Schema, value: unknown, at: Path): Generator<string> {
  if (schema.enum?.length && !schema.enum.some((choice) => sameValue(choice, value))) {
    yield `must be one of ${schema.enum.map((choice) => JSON.stringify(choice)).join(', ')}, not ${JSON.stringify(value)}`;
  }
  if (typeof value === 'number') yield* numberErrors(schema, value);
  else if (typeof value === 'string') yield* stringErrors(schema, value);
  else if (Array.isArray(value)) yield* sizeErrors(value.length, schema.minItems, schema.maxItems, 'items');
  else if (isRecord(value)) {
    yield* sizeErrors(Object.keys(value).length, schema.minProperties, schema.maxProperties, 'fields');
  }
  const fits = (choice: Schema): boolean => validate(choice, value, at).length === 0;
  if (schema.anyOf?.length && !schema.anyOf.some(fits)) yield 'must fit at least one of the schemas under anyOf';
  if (schema.oneOf?.length && schema.oneOf.filter(fits).length !== 1) {
    yield 'must fit exactly one of the schemas under oneOf';
  }
  if (schema.not && fits(schema.not)) yield 'must not fit the schema under not';
}

function* numberErrors(schema: Schema, value: number): Generator<string> {
  const { minimum = -Infinity, maximum = Infinity, exclusiveMinimum, exclusiveMaximum, multipleOf } = schema;
  if (exclusiveMinimum ? value <= minimum : value < minimum) {
    yield `must be ${exclusiveMinimum ? 'greater than' : 'at least'} ${minimum}, not ${value}`;
  }
  if (exclusiveMaximum ? value >= maximum : value > maximum) {
    yield `must be ${exclusiveMaximum ? 'less than' : 'at most'} ${maximum}, not ${value}`;
  }
  // The API server cuts the factor to an integer when the value is one.
  const quotient = value / (Number.isInteger(value) ? Math.trunc(multipleOf ?? 1) : (multipleOf ?? value));
  if (!(Math.abs(quotient - Math.round(quotient)) < 1e-9)) {
    yield `must be a multiple of ${multipleOf}, not ${value}`;
  }
  if (schema.format === 'int32' && schema.type === 'integer' && (value | 0) !== value) yield 'must fit in 32 bits';
}

function* stringErrors(schema: Schema, value: string): Generator<string> {
  const { pattern, format } = schema;
  yield* sizeErrors([...value].length, schema.minLength, schema.maxLength, 'characters');
  if (pattern && !patternError(pattern) && !RE2JS.compile(pattern).matcher(value).find()) {
    yield `must match ${pattern}, which ${JSON.stringify(value)} does not`;
  }
  if (format && !hasFormat(format, value)) yield `must have the format ${format}, which ${JSON.stringify(value)} lacks`;
}

function* sizeErrors(size: number, min = 0, max = Infinity, unit = ''): Generator<string> {
  if (size < min) yield `must have at least ${min} ${unit}, not ${size}`;
  if (size > max) yield `must have at most ${max} ${unit}, not ${size}`;
}

function* checkChildren(schema: Schema, value: unknown, at: Path): Generator<FieldProblem> {
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* validate(schema.items ?? {}, item, [...at, index]);
    yield* checkUnique(schema, value, at);
  } else if (isRecord(value)) {
    for (const field of schema.required ?? []) {
      if (!Object.hasOwn(value, field))
        yield errorAt('missing-field', at, `needs the field "${field}"`, `add "${field}"`);
    }
    for (const [field, item] of Object.entries(value)) {
      if (schema.additionalProperties === false && !declares(schema, field)) {
        yield errorAt('unknown-field', [...at, field], 'is not allowed', 'remove it');
      }
      yield* validate(schemaOfField(schema, field) ?? {}, item, [...at, field]);
    }
  }
}

function* checkUnique(schema: Schema, list: unknown[], at: Path): Generator<FieldProblem> {
  const listType = schema['x-kubernetes-list-type'];
  if (listType !== 'set' && listType !== 'map') return;
  const keys = schema['x-kubernetes-list-map-keys'];
  const seen = new Set<string>();
  for (const [index, item] of list.entries()) {
    const identity = JSON.stringify(keys?.map((key) => valueAt(item, key)) ?? item);
    if (seen.has(identity)) yield errorAt('invalid-value', [...at, index], `repeats ${identity}`, 'remove the repeat');
    seen.add(identity);
  }
}
