import { buildSchema, findBreakingChanges } from 'graphql';
import { ROLES } from '@gatehouse/api';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- any part of an OpenAPI document
type Json = Record<string, any>;
type Direction = 'request' | 'answer';

const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const ACCESS = ['public', 'signed-in', ...ROLES, 'instance-admin'];

export function graphqlBreaks(released: string, current: string): string[] {
  return findBreakingChanges(buildSchema(released), buildSchema(current)).map(({ description }) => description);
}

export function migrationBreaks(released: Record<string, string>, current: Record<string, string>): string[] {
  const last = Object.keys(released).sort().at(-1) ?? '';
  return [
    ...Object.keys(released).flatMap((name) =>
      released[name] === current[name] ? [] : `${name} was edited or removed`,
    ),
    ...Object.keys(current).flatMap((name) => (name in released || name > last ? [] : `${name} sorts before ${last}`)),
  ];
}

/** What would stop a client of the released document from working. New fields and enum values in answers do not. */
export function openApiBreaks(released: Json, current: Json): string[] {
  const comparison = new Comparison(released, current);
  const anonymous = (path: string) => path.replace(/\{\w+\}/g, '{}');
  const paths = new Map(Object.entries<Json>(current.paths).map(([path, item]) => [anonymous(path), item]));
  return Object.entries<Json>(released.paths).flatMap(([path, item]) =>
    Object.entries<Json>(item).flatMap(([method, before]) => {
      const after = paths.get(anonymous(path))?.[method];
      const breaks = after ? [...comparison.operation(before, after)] : ['it was removed'];
      return breaks.map((text) => `${method.toUpperCase()} ${path}: ${text}`);
    }),
  );
}

class Comparison {
  constructor(
    private readonly released: Json,
    private readonly current: Json,
  ) {}

  *operation(before: Json, after: Json): Iterable<string> {
    if (before.operationId !== after.operationId) yield `it was renamed to ${after.operationId}`;
    if (ACCESS.indexOf(after['x-access']) > ACCESS.indexOf(before['x-access']))
      yield `it now needs ${after['x-access']}`;
    yield* this.schema('parameters', 'request', parametersOf(before), parametersOf(after));
    if (after.requestBody?.required && !before.requestBody?.required) yield 'it now needs a body';
    yield* this.content('body', 'request', before.requestBody, after.requestBody);
    for (const [status, answer] of Object.entries<Json>(before.responses)) {
      if (after.responses[status]) yield* this.content('answer', 'answer', answer, after.responses[status]);
      else yield `it no longer answers ${status}`;
    }
  }

  private *content(place: string, direction: Direction, before?: Json, after?: Json): Iterable<string> {
    for (const [type, { schema }] of Object.entries<Json>(before?.content ?? {})) {
      if (after?.content?.[type]) yield* this.schema(place, direction, schema, after.content[type].schema);
      else yield `${place} can no longer be ${type}`;
    }
  }

  /** Every shape of a released request must still be taken, and every shape of an answer must have been released. */
  private *schema(place: string, direction: Direction, released: Json, current: Json): Iterable<string> {
    const [before, after] = [shapesOf(this.released, released), shapesOf(this.current, current)];
    const [sent, understood] = direction === 'request' ? [before, after] : [after, before];
    for (const shape of sent) {
      const fits = ({ type }: Json) => !type || type === shape.type || (type === 'number' && shape.type === 'integer');
      const attempts = understood.filter(fits).map((other) => {
        const [old, now] = direction === 'request' ? [shape, other] : [other, shape];
        return [...this.shape(place, direction, old, now)];
      });
      const [best] = attempts.sort((a, b) => a.length - b.length);
      yield* best ?? [`${place} can ${direction === 'request' ? 'no longer' : 'now'} be ${shape.type ?? 'anything'}`];
    }
  }

  private *shape(place: string, direction: Direction, before: Json, after: Json): Iterable<string> {
    for (const [name, schema] of Object.entries<Json>(before.properties ?? {})) {
      if (after.properties?.[name]) yield* this.schema(`${place}.${name}`, direction, schema, after.properties[name]);
      else yield `${place}.${name} was removed`;
    }
    for (const inner of ['items', 'additionalProperties']) {
      if (before[inner] && after[inner]) yield* this.schema(`${place}[]`, direction, before[inner], after[inner]);
    }
    if (direction === 'request') return yield* narrowings(place, before, after);
    for (const name of missingFrom(after.required, before.required)) {
      if (after.properties?.[name]) yield `${place}.${name} may now be absent`;
    }
  }
}

function* narrowings(place: string, before: Json, after: Json): Iterable<string> {
  for (const name of missingFrom(before.required, after.required)) yield `${place}.${name} is now required`;
  for (const value of after.enum ? missingFrom(after.enum, before.enum ?? ['any value']) : []) {
    yield `${place} no longer takes ${value}`;
  }
  const tighter = [
    ...UPPER_BOUNDS.filter((bound) => (after[bound] ?? Infinity) < (before[bound] ?? Infinity)),
    ...LOWER_BOUNDS.filter((bound) => (after[bound] ?? -Infinity) > (before[bound] ?? -Infinity)),
    ...['pattern', 'format', 'const'].filter((rule) => rule in after && after[rule] !== before[rule]),
  ];
  for (const rule of tighter) yield `${place} has a new ${rule}: ${after[rule]}`;
}

const missingFrom = (have: string[] = [], wanted: string[] = []) => wanted.filter((item) => !have.includes(item));

/** The alternatives of a schema, with references followed. */
export function shapesOf(document: Json, schema: Json): Json[] {
  if (schema.$ref) return shapesOf(document, document.components.schemas[schema.$ref.split('/').at(-1)]);
  const choices: Json[] | undefined = schema.anyOf ?? schema.oneOf;
  return (
    choices?.flatMap((choice) => shapesOf(document, choice)) ??
    [schema.type].flat().map((type) => ({ ...schema, type }))
  );
}

/** As one object. A path parameter goes by its place, since its name is never sent. */
function parametersOf({ parameters = [] }: Json): Json {
  const entries = (parameters as Json[]).map((each, index): [string, Json] => [
    each.in === 'path' ? String(index) : each.name,
    each,
  ]);
  return {
    type: 'object',
    properties: Object.fromEntries(entries.map(([name, { schema }]) => [name, schema])),
    required: entries.flatMap(([name, { required }]) => (required ? name : [])),
  };
}
