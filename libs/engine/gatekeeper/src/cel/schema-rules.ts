// `x-kubernetes-validations` in a parameter schema. The API server enforces them; gator and Gatekeeper do not.
import { isRecord } from '@gatehouse/base';
import {
  attempt,
  Bytes,
  compile,
  double,
  DYN,
  CelFailure,
  parseDuration,
  parseTimestamp,
  parseType,
  Planner,
  type Program,
  type Step,
  type Type,
  typeNamed,
  type Value,
  withinBudget,
} from '@gatehouse/cel';
import { errorAt, type FieldProblem, type KubeObject, type Path } from '@gatehouse/manifests';
import { effectiveParameters, PARAMETERS, parameterSchemaOf, SCHEMA } from '../schema/parameters.js';
import { childrenOf, declares, INT_OR_STRING, type Schema, schemaOfField } from '../schema/schema.js';
import { validate } from '../schema/validate.js';

const RULES = 'x-kubernetes-validations';
const ESCAPES: Record<string, string> = { __: 'underscores', '.': 'dot', '-': 'dash', '/': 'slash' };
const RESERVED =
  /^(true|false|null|in|as|break|const|continue|else|for|function|if|import|let|loop|package|namespace|return|var|void|while)$/;
const SCALARS: Record<string, string> = { boolean: 'bool', integer: 'int', number: 'double', string: 'string' };
const FORMATS = new Map<string | undefined, [type: string, read: (text: string) => Value]>([
  ['byte', ['bytes', (text) => new Bytes(Buffer.from(text, 'base64').toString('latin1'))]],
  ['date', ['timestamp', (text) => parseTimestamp(`${text}T00:00:00Z`)]],
  ['date-time', ['timestamp', parseTimestamp]],
  ['duration', ['duration', parseDuration]],
]);

/** The names under which a rule reaches a field. */
function namesOf(field: string): string[] {
  return RESERVED.test(field)
    ? [field, `__${field}__`]
    : [field.replace(/__|[-./]/g, (part) => `__${ESCAPES[part]}__`)];
}

function typeOf(schema: Schema): Type {
  const { type = '', items, properties = {}, additionalProperties } = schema;
  if (schema[INT_OR_STRING]) return DYN;
  if (type === 'array') return typeNamed('list', typeOf(items ?? {}));
  if (type !== 'object')
    return parseType((type === 'string' && FORMATS.get(schema.format)?.[0]) || (SCALARS[type] ?? 'dyn'));
  if (typeof additionalProperties === 'object')
    return typeNamed('map', typeNamed('string'), typeOf(additionalProperties));
  const fields = Object.entries(properties).flatMap(([field, child]) =>
    namesOf(field).map((name) => [name, typeOf(child)] as const),
  );
  return { name: 'object', params: [], fields: new Map(fields) };
}

function toValue(schema: Schema | undefined, value: unknown): Value {
  if (typeof value === 'number' && schema?.type === 'number') return double(value);
  if (typeof value === 'string') return FORMATS.get(schema?.format)?.[1](value) ?? value;
  if (Array.isArray(value)) return value.map((item) => toValue(schema?.items, item));
  if (!isRecord(value) || !schema) return value as Value;
  const fields = Object.entries(value).flatMap(([field, item]) => {
    const names = declares(schema, field) ? namesOf(field) : [field];
    return names.map((name) => [name, toValue(schemaOfField(schema, field), item)]);
  });
  return Object.fromEntries(fields);
}

function compileRule(planner: Planner, schema: Schema, text: string, wanted: string, hasOptionalOld = false): Program {
  const self = typeOf(schema);
  const scope = new Map(Object.entries({ self, oldSelf: hasOptionalOld ? typeNamed('optional_type', self) : self }));
  return compile(text, scope, planner, wanted);
}

/** Rules that do not compile, for which a cluster refuses the template. */
export function* checkSchemaRules(template: KubeObject): Generator<FieldProblem> {
  function* visit(schema: Schema, at: Path): Generator<FieldProblem> {
    for (const [index, { rule = '', optionalOldSelf }] of (schema[RULES] ?? []).entries()) {
      const program = compileRule(new Planner(), schema, rule, 'bool', optionalOldSelf);
      if (program.error === undefined) continue;
      const complaint = `does not compile: ${program.reasons.join('; ')}`;
      yield errorAt('cel-compile', [...at, RULES, index, 'rule'], complaint, 'correct the rule');
    }
    for (const [child, steps] of childrenOf(schema)) yield* visit(child, [...at, ...steps]);
  }
  yield* visit(parameterSchemaOf(template) ?? {}, SCHEMA);
}

function* brokenRules(schema: Schema | undefined, value: unknown, at: Path): Generator<FieldProblem> {
  if (!schema || value == null) return;
  const planner = new Planner();
  const globals = { get: () => toValue(schema, value) };
  const run = (step: Step): Value | CelFailure =>
    withinBudget(() => attempt(step, planner.newFrame(globals))) ?? new CelFailure('it costs too much');
  for (const { rule = '', message, messageExpression } of schema[RULES] ?? []) {
    // A rule that reads `oldSelf` applies to updates, and the files hold no old value.
    const program = /\boldSelf\b/.test(rule) ? undefined : compileRule(planner, schema, rule, 'bool');
    const outcome = program && program.error === undefined ? run(program.step) : true;
    if (outcome === true) continue;
    const explanation = compileRule(planner, schema, messageExpression ?? '""', 'string');
    const explained = explanation.error === undefined && run(explanation.step);
    const reason =
      outcome instanceof CelFailure ? outcome.message : (typeof explained === 'string' && explained) || message;
    yield errorAt(
      'invalid-value',
      at,
      `breaks the rule ${rule.trim()}${reason ? `: ${reason}` : ''}`,
      'change the value to meet it',
    );
  }
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* brokenRules(schema.items, item, [...at, index]);
  } else if (isRecord(value)) {
    for (const [field, item] of Object.entries(value))
      yield* brokenRules(schemaOfField(schema, field), item, [...at, field]);
  }
}

/**
 * Reports the rules that a constraint's parameters break. As in the API server, rules run only if the types are valid.
 */
export function checkParameterRules(template: KubeObject, constraint: KubeObject): FieldProblem[] {
  const [schema, value] = [parameterSchemaOf(template) ?? {}, effectiveParameters(template, constraint)];
  return validate(schema, value).length ? [] : [...brokenRules(schema, value, PARAMETERS)];
}
