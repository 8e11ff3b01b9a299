import {
  ACTIONS,
  AUDIT_POINT,
  checkParameters,
  ENFORCEMENT_POINTS,
  engineOf,
  GATOR_POINT,
  MAX_NAME_LENGTH,
  strongestActionAt,
  VAP_POINT,
  WEBHOOK_POINT,
} from '@gatehouse/gatekeeper';
import {
  didYouMean,
  error,
  isError,
  type KubeObject,
  nameOf,
  type Path,
  recordsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { checkMatch } from './match.js';
import { checkFields } from './object.js';
import { schemaOfKind } from './schemas.js';

const SCOPED = ['spec', 'scopedEnforcementActions'];

export function* checkChoice(
  value: string,
  choices: readonly string[],
  path: Path,
  what: string,
): Generator<FieldProblem> {
  if (choices.includes(value)) return;
  yield error(
    'invalid-value',
    path,
    `"${value}" is not ${what}`,
    didYouMean(value, choices) ?? `use one of ${choices.join(', ')}`,
  );
}

function* checkActions(constraint: KubeObject): Generator<FieldProblem> {
  const action = textOf(valueAt(constraint.spec, 'enforcementAction')) || 'deny';
  const scoped = valueAt(constraint, ...SCOPED);
  const entries = recordsOf(scoped);
  yield* checkChoice(action, [...ACTIONS, 'scoped'], ['spec', 'enforcementAction'], 'an enforcement action');
  if (action !== 'scoped') {
    if (entries.length === 0) return;
    yield warning(
      'ignored-value',
      SCOPED,
      `scopedEnforcementActions are ignored while the action is ${action}`,
      'set enforcementAction: scoped',
    );
    return;
  }
  if (entries.length === 0) {
    yield (scoped == null ? error : warning)(
      'missing-field',
      SCOPED,
      'the action scoped needs scopedEnforcementActions',
      'list an action with its enforcementPoints',
    );
  }
  for (const [index, entry] of entries.entries()) {
    const [path, points] = [[...SCOPED, index], recordsOf(entry.enforcementPoints)];
    yield* checkChoice(textOf(entry.action), ACTIONS, [...path, 'action'], 'an enforcement action');
    if (points.length === 0)
      yield error(
        'missing-field',
        path,
        'this action has no enforcementPoints',
        'add enforcementPoints: [{name: "*"}]',
      );
    for (const [at, { name }] of points.entries()) {
      yield* checkChoice(
        textOf(name),
        [...ENFORCEMENT_POINTS, '*'],
        [...path, 'enforcementPoints', at],
        'an enforcement point',
      );
    }
  }
}

/** Warns of the enforcement points that a scoped constraint leaves out, where it passes everything without a word. */
function* checkScope(constraint: KubeObject, template: KubeObject | undefined): Generator<FieldProblem> {
  const isAt = (point: string): boolean => strongestActionAt(constraint, point) !== undefined;
  // Only CEL becomes a ValidatingAdmissionPolicy.
  const hasPolicy = isAt(VAP_POINT) && (!template || engineOf(template) === 'cel');
  const skippedBy = new Map([
    [WEBHOOK_POINT, 'admission'],
    [AUDIT_POINT, 'audits and previews'],
    [GATOR_POINT, 'test and verify'],
  ]);
  const missing = [...skippedBy.keys()].filter((point) => !isAt(point) && !(point === WEBHOOK_POINT && hasPolicy));
  if (missing.length === 0) return;
  yield warning(
    'never-applies',
    SCOPED,
    `no action names ${missing.join(' or ')}, so the constraint never fires in ${missing.map((point) => skippedBy.get(point)).join(', nor in ')}`,
    'add an action for each, dryrun where it should only report',
  );
}

/** `templates` holds the templates of the set by the kind that they define. */
export function* checkConstraint(
  constraint: KubeObject,
  templates: ReadonlyMap<string, KubeObject>,
): Generator<FieldProblem> {
  const { kind, spec } = constraint;
  const template = templates.get(kind);
  if (template) yield* checkParameters(template, constraint);
  else {
    const fix = didYouMean(kind, templates.keys()) ?? 'add its ConstraintTemplate, outside any fixture folder';
    yield error('missing-template', ['kind'], `no template among the files defines the kind ${kind}`, fix);
  }
  const actionProblems = [...checkActions(constraint)];
  yield* actionProblems;
  if (actionProblems.length === 0) yield* checkScope(constraint, template);
  yield* checkMatch(valueAt(spec, 'match'));
}

/**
 * Whether a constraint is invalid, as a suite's `invalid: true` expects. As in gator, an unknown field does not count.
 */
export function breaksSchema(template: KubeObject, constraint: KubeObject): boolean {
  const patterns = [...checkMatch(valueAt(constraint.spec, 'match'))].filter(({ code }) => code === 'invalid-pattern');
  const problems = [
    ...checkFields(schemaOfKind(undefined), constraint),
    ...checkParameters(template, constraint),
    ...patterns,
  ];
  return (
    nameOf(constraint).length > MAX_NAME_LENGTH || problems.some((one) => isError(one) && one.code !== 'unknown-field')
  );
}
