import { compile, DYN, Planner, type Program, type Step, type Type } from '@gatehouse/cel';
import { goQuote } from '@gatehouse/manifests';
import { GLOBAL_TYPES } from './environment.js';
import { BUILT_IN_VARIABLES, type CelSource } from './source.js';

/** Every expression of a source, compiled, in the source's order. */
export interface CelPrograms {
  variables: Program[];
  conditions: Program[];
  validations: Program[];
  messages: (Program | undefined)[];
  planner: Planner;
}

/** The approximate cost of the expression with which Gatekeeper declares a built-in variable. */
const BUILT_IN_COST = 5;
const KEPT_TYPES = /^(bool|bytes|double|int|uint|string|null_type|list|map|google\..*)$/;

/** Kubernetes forgets the type of a variable that holds an optional, a quantity and the like. */
function declaredType(type: Type): Type {
  return KEPT_TYPES.test(type.name) ? { name: type.name, params: type.params.map(declaredType) } : DYN;
}

function declareVariable(planner: Planner, name: string, program: Program): void {
  const step: Step = program.error === undefined ? program.step : (frame) => frame.fail(program.error);
  const verb = program.error === undefined ? 'evaluate' : 'compile';
  planner.declare(name, step, (cause) => `composited variable ${goQuote(name)} fails to ${verb}: ${cause}`);
}

export function compilePrograms(source: CelSource): CelPrograms {
  const planner = new Planner();
  const fields = new Map<string, Type>();
  const scope = new Map([...GLOBAL_TYPES, ['variables', { name: 'kubernetes.variables', params: [], fields }]]);
  for (const [name, global] of Object.entries(BUILT_IN_VARIABLES)) {
    fields.set(name, DYN);
    planner.declare(name, (frame) => ((frame.cost += BUILT_IN_COST), frame.globals.get(global)), String);
  }

  // Only variables can read `params`, the whole constraint. Each sees the variables before it.
  const variableScope = new Map([...scope, ['params', DYN]]);
  const variables = (source.variables ?? []).map(({ name = '', expression = '' }) => {
    const program = compile(expression, variableScope, planner);
    fields.set(name, program.error === undefined ? declaredType(program.type) : DYN);
    declareVariable(planner, name, program);
    return program;
  });

  const test = ({ expression = '' }): Program => compile(expression, scope, planner, 'bool');
  const { matchCondition = [], validations = [] } = source;
  return {
    planner,
    variables,
    conditions: matchCondition.map(test),
    validations: validations.map(test),
    messages: validations.map(({ messageExpression: text }) =>
      text ? compile(text, scope, planner, 'string') : undefined,
    ),
  };
}
