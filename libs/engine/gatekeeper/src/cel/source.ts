import { errorAt, type FieldProblem, type KubeObject, listOf, type Path, valueAt } from '@gatehouse/manifests';
import { prune } from '../schema/prune.js';
import type { Schema } from '../schema/schema.js';
import { validate } from '../schema/validate.js';

export interface CelSource {
  variables?: { name?: string; expression?: string }[];
  matchCondition?: { name?: string; expression?: string }[];
  validations?: { expression?: string; message?: string; messageExpression?: string }[];
  failurePolicy?: 'Fail' | 'Ignore';
  generateVAP?: boolean;
}

const CODE = ['spec', 'targets', 0, 'code'] as const;
const RESERVED_PREFIX = 'gatekeeper_internal_';
/** The variables that Gatekeeper declares, and the globals that hold them. */
export const BUILT_IN_VARIABLES = { anyObject: 'variables.anyObject', params: 'variables.params' };

const listWith = (...fields: string[]): Schema => ({
  type: 'array',
  items: { type: 'object', properties: Object.fromEntries(fields.map((field) => [field, { type: 'string' }])) },
});

const SOURCE: Schema = {
  type: 'object',
  properties: {
    variables: listWith('name', 'expression'),
    matchCondition: listWith('name', 'expression'),
    validations: listWith('expression', 'message', 'messageExpression'),
    failurePolicy: { type: 'string', enum: ['Fail', 'Ignore'] },
    generateVAP: { type: 'boolean' },
  },
};

export function celSourcePath(template: KubeObject): Path | undefined {
  const index = listOf(valueAt(template, ...CODE)).findIndex(
    (code) => valueAt(code, 'engine') === 'K8sNativeValidation',
  );
  return index < 0 ? undefined : [...CODE, index, 'source'];
}

/** The source of the template's K8sNativeValidation entry, if it has one. */
export function celSourceOf(template: KubeObject): unknown {
  const path = celSourcePath(template);
  return path && (valueAt(template, ...path) ?? null);
}

/**
 * Parses a CEL source. `refusals` are the flaws for which Gatekeeper refuses the template, and `ignored` are the
 * unknown fields that it drops. `source` is empty if it does not fit the schema.
 */
export function readSource(
  input: unknown,
  at: Path,
): { source: CelSource; refusals: FieldProblem[]; ignored: FieldProblem[] } {
  const { value, problems: ignored } = prune(SOURCE, input ?? null, at);
  const refusals = validate(SOURCE, value, at);
  if (refusals.length) return { source: {}, refusals, ignored };
  const source = value as CelSource;
  for (const list of ['variables', 'matchCondition'] as const) {
    for (const [index, { name = '' }] of (source[list] ?? []).entries()) {
      if (name.startsWith(RESERVED_PREFIX) || (list === 'variables' && Object.hasOwn(BUILT_IN_VARIABLES, name))) {
        const complaint = `cannot be "${name}", which Gatekeeper reserves`;
        refusals.push(errorAt('invalid-value', [...at, list, index, 'name'], complaint, 'choose another name'));
      }
    }
  }
  return { source, refusals, ignored };
}
