import { isRecord } from '@gatehouse/base';
import { errorAt, type FieldProblem, type Path, unknownField } from '@gatehouse/manifests';
import { mapValues, type Schema } from './schema.js';

const isString = (value: unknown): boolean => typeof value === 'string';
const listOf = (test: (item: unknown) => boolean) => (value: unknown) => Array.isArray(value) && value.every(test);
const isRule = (rule: unknown): boolean =>
  isRecord(rule) && [rule.rule, rule.message, rule.messageExpression].every((text) => text == null || isString(text));

const KEYWORD_TYPES: [expected: string, test: (value: unknown) => boolean, keywords: string][] = [
  ['a string', isString, 'type format title description pattern x-kubernetes-list-type x-kubernetes-map-type'],
  ['a number', (value) => typeof value === 'number', 'minimum maximum multipleOf'],
  ['an integer', Number.isInteger, 'minLength maxLength minItems maxItems minProperties maxProperties'],
  [
    'true or false',
    (value) => typeof value === 'boolean',
    'nullable exclusiveMinimum exclusiveMaximum uniqueItems x-kubernetes-preserve-unknown-fields ' +
      'x-kubernetes-embedded-resource x-kubernetes-int-or-string',
  ],
  ['a list of strings', listOf(isString), 'required x-kubernetes-list-map-keys'],
  ['a list of rules', listOf(isRule), 'x-kubernetes-validations'],
  ['a list', Array.isArray, 'enum allOf anyOf oneOf'],
  ['a mapping', isRecord, 'properties not externalDocs'],
  ['anything', () => true, 'default example items additionalProperties'],
];
const KEYWORDS = new Map(
  KEYWORD_TYPES.flatMap(([expected, test, names]) =>
    names.split(' ').map((name) => [name, { expected, test }] as const),
  ),
);
const UNSUPPORTED = ['id', '$schema', '$ref', 'patternProperties', 'dependencies', 'additionalItems', 'definitions'];

/**
 * Decodes a user's schema into a well-typed `Schema`. A keyword that is unknown or has a value of the wrong type is
 * left out, and added to `problems`.
 */
export function readSchema(input: unknown, at: Path, problems: FieldProblem[]): Schema {
  if (!isRecord(input)) {
    if (input !== null) problems.push(errorAt('invalid-schema', at, 'must be a schema, such as {type: string}'));
    return {};
  }
  const schema: Record<string, unknown> = {};
  for (const [keyword, value] of Object.entries(input)) {
    if (value === null) continue;
    const path = [...at, keyword];
    const type = KEYWORDS.get(keyword);
    if (UNSUPPORTED.includes(keyword)) {
      problems.push(errorAt('invalid-schema', path, 'is not supported by Kubernetes', 'write the schema without it'));
    } else if (!type) {
      // A template's schema is stored as it comes, so the cluster accepts the keyword and ignores it.
      problems.push({ ...unknownField(path, [...KEYWORDS.keys()]), severity: 'warning' });
    } else if (!type.test(value)) {
      problems.push(errorAt('invalid-schema', path, `must be ${type.expected}`));
    } else {
      schema[keyword] = readKeyword(keyword, value, path, problems);
    }
  }
  return schema;
}

function readKeyword(keyword: string, value: unknown, path: Path, problems: FieldProblem[]): unknown {
  const child = (item: unknown, step: string | number): Schema => readSchema(item, [...path, step], problems);
  switch (keyword) {
    case 'properties':
      return mapValues(value as Record<string, unknown>, child);
    case 'allOf':
    case 'anyOf':
    case 'oneOf':
      return (value as unknown[]).map(child);
    case 'additionalProperties':
      return typeof value === 'boolean' ? value : readSchema(value, path, problems);
    case 'items':
      // Kubernetes decodes a scalar here, such as `items: string`, as no schema at all.
      return typeof value === 'object' ? readSchema(value, path, problems) : undefined;
    case 'not':
      return readSchema(value, path, problems);
    default:
      return value;
  }
}
