import { didYouMean, errorAt, type FieldProblem, type KubeObject, valueAt } from '@gatehouse/manifests';
import { applyDefaults, prune } from './prune.js';
import { readSchema } from './read-schema.js';
import { EMBEDDED_RESOURCE, mapValues, PRESERVE_UNKNOWN_FIELDS, type Schema, schemaOfField } from './schema.js';
import { checkSchema } from './structural.js';
import { validate } from './validate.js';

const VALIDATION = ['spec', 'crd', 'spec', 'validation'];
export const SCHEMA = [...VALIDATION, 'openAPIV3Schema'];
export const PARAMETERS = ['spec', 'parameters'];

/** Makes a legacy schema structural as Gatekeeper does: whatever could be an object keeps its unknown fields. */
function preserveUnknownFields(schema: Schema): Schema {
  const { type, properties, additionalProperties } = schema;
  const items = schema.items ?? (type === 'array' ? {} : undefined);
  return {
    ...schema,
    ...((!type || type === 'object') && { [PRESERVE_UNKNOWN_FIELDS]: true }),
    ...(items && { items: preserveUnknownFields(items) }),
    ...(properties && { properties: mapValues(properties, preserveUnknownFields) }),
    ...(typeof additionalProperties === 'object' && {
      additionalProperties: preserveUnknownFields(additionalProperties),
    }),
  };
}

function readParameterSchema(template: KubeObject, problems: FieldProblem[]): Schema | undefined {
  const isLegacy = valueAt(template, ...VALIDATION, 'legacySchema') ?? !String(template.apiVersion).endsWith('/v1');
  const written = valueAt(template, ...SCHEMA) ?? null;
  if (isLegacy) return preserveUnknownFields(readSchema(written, SCHEMA, problems));
  return written === null ? undefined : readSchema(written, SCHEMA, problems);
}

/** The schema of `spec.parameters` in the template's CRD. Undefined when its constraints take no parameters. */
export function parameterSchemaOf(template: KubeObject): Schema | undefined {
  return readParameterSchema(template, []);
}

/** Why a cluster would refuse the template's schema, and what it would ignore in it. */
export function checkStructural(template: KubeObject): FieldProblem[] {
  const problems: FieldProblem[] = [];
  const schema = readParameterSchema(template, problems);
  return schema ? [...problems, ...checkSchema(schema, SCHEMA)] : problems;
}

function pruneAndDefault(schema: Schema, constraint: KubeObject): { value: unknown; problems: FieldProblem[] } {
  const { value, problems: unknownFields } = prune(schema, valueAt(constraint, ...PARAMETERS) ?? undefined, PARAMETERS);
  return { value: applyDefaults(schema, value), problems: unknownFields };
}

/** The parameters as a cluster stores them, and so as the policy sees them. Undefined when there are none. */
export function effectiveParameters(template: KubeObject, constraint: KubeObject): unknown {
  const schema = parameterSchemaOf(template);
  return schema && pruneAndDefault(schema, constraint).value;
}

/** What a cluster would refuse in a constraint's parameters, or drop from them. */
export function checkParameters(template: KubeObject, constraint: KubeObject): FieldProblem[] {
  const schema = parameterSchemaOf(template);
  if (!schema) {
    if (valueAt(constraint, ...PARAMETERS) === undefined) return [];
    const fix = "describe them in the template's openAPIV3Schema, or remove them";
    return [errorAt('unknown-field', PARAMETERS, 'is unknown: the template declares no parameters', fix)];
  }
  const { value, problems } = pruneAndDefault(schema, constraint);
  return [...problems, ...validate(schema, value, PARAMETERS)];
}

/**
 * Follows a path that code reads below the parameters, and says where the template's schema lacks it. A step that is
 * not constant is undefined. Where the schema keeps unknown fields, only a near miss of a declared one is reported.
 */
export function findUndeclaredParameter(
  template: KubeObject,
  steps: readonly (string | undefined)[],
): { message: string; fix: string } | undefined {
  let schema: Schema = parameterSchemaOf(template) ?? {};
  let written = '';
  for (const step of steps) {
    if (step === undefined) {
      const next = schema.items ?? schema.additionalProperties;
      if (typeof next !== 'object' || schema[PRESERVE_UNKNOWN_FIELDS]) return undefined;
      [schema, written] = [next, `${written}[_]`];
      continue;
    }
    written += written ? `.${step}` : step;
    const field = schemaOfField(schema, step);
    if (field) {
      schema = field;
      continue;
    }
    const meant = didYouMean(step, Object.keys(schema.properties ?? {}));
    const isOpen = schema[PRESERVE_UNKNOWN_FIELDS] || schema[EMBEDDED_RESOURCE] || schema.additionalProperties === true;
    if (isOpen && !meant) return undefined;
    return {
      message: `the template's schema has no parameter ${written}${isOpen ? '' : ', so no constraint can set it'}`,
      fix: meant ?? 'declare it under openAPIV3Schema, or correct the name',
    };
  }
  return undefined;
}
