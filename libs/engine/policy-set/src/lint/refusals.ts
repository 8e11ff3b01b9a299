/** The flaws for which gator refuses a template or constraint, besides those in its code. A cluster refuses them too. */
import { type FieldProblem, isError, type KubeObject, nameOf, roleOf } from '@gatehouse/manifests';
import { checkConstraint } from './constraint.js';
import { checkObject } from './object.js';
import { checkTemplate, definedKindOf } from './template.js';

export interface Refusal {
  object: KubeObject;
  problem: FieldProblem;
}

/** Of the metadata, gator checks the name, and the labels of a template, which it copies to the constraints' CRD. */
function isChecked(object: KubeObject, { path: [field, inner] }: FieldProblem): boolean {
  return field !== 'metadata' || inner === 'name' || (inner === 'labels' && roleOf(object) === 'template');
}

/** gator decodes a template leniently, and leaves its operations and repeated engines to the API server. */
function refusesTemplate({ code, path }: FieldProblem): boolean {
  return !['unknown-field', 'invalid-value', 'too-large'].includes(code) && path.at(-1) !== 'operations';
}

/** gator takes any word for an action or an enforcement point. The evaluator reports a missing template. */
function refusesConstraint({ code, path }: FieldProblem): boolean {
  const isAction = path[1] === 'enforcementAction' || (path[1] === 'scopedEnforcementActions' && path.length > 2);
  if (isAction) return code === 'wrong-type' || code === 'unknown-field';
  return code !== 'missing-template' && code !== 'too-large';
}

export function findRefusals(objects: readonly KubeObject[]): Refusal[] {
  const templates = objects.filter((object) => roleOf(object) === 'template');
  const constraints = objects.filter((object) => roleOf(object) === 'constraint');
  const byKind = new Map(templates.map((template) => [definedKindOf(template), template]));
  const refusalsOf = (object: KubeObject, problems: FieldProblem[]): Refusal[] =>
    problems
      .filter((problem) => isError(problem) && isChecked(object, problem))
      .map((problem) => ({ object, problem }));
  return [
    ...templates.flatMap((one) =>
      refusalsOf(one, [...checkObject(one), ...checkTemplate(one)].filter(refusesTemplate)),
    ),
    ...constraints.flatMap((one) =>
      refusalsOf(one, [...checkObject(one), ...checkConstraint(one, byKind)].filter(refusesConstraint)),
    ),
  ];
}

/** Throws if gator would refuse one of the templates or constraints. */
export function assertAccepted(objects: readonly KubeObject[]): void {
  const [refusal] = findRefusals(objects);
  if (!refusal) return;
  const { object, problem } = refusal;
  throw new Error(`adding ${roleOf(object)} "${nameOf(object)}": ${problem.message}; ${problem.fix}`);
}
