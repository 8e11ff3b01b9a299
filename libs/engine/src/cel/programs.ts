import { GLOBAL_TYPES } from './environment.js';
import { attempt, type Step } from './frame.js';
import { quote } from './go-text.js';
import { Planner } from './plan.js';
import { compile, type Program } from './program.js';
import { BUILT_IN_VARIABLES, type Source } from './source.js';
import { DYN, type Type } from './types.js';
import { Failure } from './values.js';

/** Every expression of a source, compiled, in the source's order. */
export interface Programs {
  variables: Program[];
  conditions: Program[];
  validations: Program[];
  messages: (Program | undefined)[];
}

const KEPT_TYPES = /^(bool|bytes|double|int|uint|string|null_type|list|map|google\..*)$/;

/** Kubernetes forgets the type of a variable that holds an optional, a quantity and the like. */
function declaredType(type: Type): Type {
  return KEPT_TYPES.test(type.name) ? { name: type.name, params: type.params.map(declaredType) } : DYN;
}

/** Evaluates a variable when it is first needed, and keeps the outcome. */
function lazily(name: string, program: Program, index: number): Step {
  const prefix = `composited variable ${quote(name)} fails to`;
  return (frame) => {
    frame.cost += 2;
    let outcome = frame.variables[index];
    if (outcome === undefined) {
      if (program.error !== undefined) throw new Failure(`${prefix} compile: ${program.error}`);
      outcome = attempt(program.step, frame);
      if (outcome instanceof Failure) outcome = new Failure(`${prefix} evaluate: ${outcome.message}`);
      frame.variables[index] = outcome;
    }
    if (outcome instanceof Failure) throw outcome;
    return outcome;
  };
}

export function compilePrograms(source: Source): Programs {
  const planner = new Planner();
  const fields = new Map<string, Type>();
  const scope = new Map([...GLOBAL_TYPES, ['variables', { name: 'kubernetes.variables', params: [], fields }]]);
  for (const name of BUILT_IN_VARIABLES) {
    const global = `variables.${name}`;
    fields.set(name, DYN);
    planner.variables.set(name, (frame) => ((frame.cost += 2), frame.globals.get(global)));
  }

  // Only variables can read `params`, the whole constraint. Each sees the variables before it.
  const variableScope = new Map([...scope, ['params', DYN]]);
  const variables = (source.variables ?? []).map(({ name = '', expression = '' }, index) => {
    const program = compile(expression, variableScope, planner);
    fields.set(name, program.error === undefined ? declaredType(program.type) : DYN);
    planner.variables.set(name, lazily(name, program, index));
    return program;
  });

  const test = ({ expression = '' }): Program => compile(expression, scope, planner, 'bool');
  const { matchCondition = [], validations = [] } = source;
  return {
    variables,
    conditions: matchCondition.map(test),
    validations: validations.map(test),
    messages: validations.map(({ messageExpression: text }) =>
      text ? compile(text, scope, planner, 'string') : undefined,
    ),
  };
}
