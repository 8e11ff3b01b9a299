import {
  checkMutator,
  findSchemaConflicts,
  hasShapes,
  parseLocation,
  readApplyTo,
  readMutators,
  splitShapes,
} from '@gatehouse/gatekeeper';
import { error, type KubeObject, nameOf, type FieldProblem, textOf, valueAt, warning } from '@gatehouse/manifests';
import { checkKinds, checkMatch } from './match.js';
import { isLabelKey, isLabelValue, LABEL_RULE } from './names.js';

export function checkApplyToKinds({ spec }: KubeObject): FieldProblem[] {
  return readApplyTo(valueAt(spec, 'applyTo')).flatMap(({ groups, kinds }, index) => [
    ...checkKinds(groups, kinds, ['spec', 'applyTo', index]),
  ]);
}

/**
 * Warns of an invalid label or annotation. Gatekeeper accepts it, and the API server refuses every object that gets it.
 */
function* checkAssignedLabel({ spec }: KubeObject): Generator<FieldProblem> {
  const [, map, key = ''] = parseLocation(textOf(valueAt(spec, 'location'))).map((step) =>
    'field' in step ? step.field : '',
  );
  const value = textOf(valueAt(spec, 'parameters', 'assign', 'value'));
  const outcome = 'so the API server would refuse every object that gets it';
  if (!isLabelKey(map === 'labels' ? key : key.toLowerCase())) {
    yield warning('invalid-label', ['spec', 'location'], `"${key}" is not a valid key, ${outcome}`, LABEL_RULE);
  }
  if (map === 'labels' && !isLabelValue(value)) {
    yield warning(
      'invalid-label',
      ['spec', 'parameters', 'assign', 'value'],
      `"${value}" is not a valid label value, ${outcome}`,
      LABEL_RULE,
    );
  }
}

export function* checkOneMutator(mutator: KubeObject): Generator<FieldProblem> {
  const problems = checkMutator(mutator);
  yield* problems;
  yield* checkMatch(valueAt(mutator.spec, 'match'));
  yield* checkApplyToKinds(mutator);
  if (mutator.kind === 'AssignMetadata' && problems.length === 0) yield* checkAssignedLabel(mutator);
}

function* checkRenderedNames(mutator: KubeObject, all: KubeObject[]): Generator<FieldProblem> {
  const name = nameOf(mutator);
  const rendered = splitShapes(mutator).map(nameOf);
  for (const other of all.filter((candidate) => candidate !== mutator && candidate.kind === mutator.kind)) {
    const otherName = nameOf(other);
    const theirs = splitShapes(other).map(nameOf);
    const path = ['metadata', 'name'];
    if (rendered.some((ours) => theirs.includes(ours))) {
      yield error(
        'duplicate-object',
        path,
        `one of its shapes renders to the name of ${other.kind} "${otherName}"`,
        'rename one of them',
      );
    } else if (rendered.some((ours) => theirs.some((their) => ours < their !== name < otherName))) {
      yield warning(
        'order-changed',
        path,
        `once rendered, it changes places with "${otherName}" in the order`,
        'make the two names differ earlier, and not by "--"',
      );
    }
  }
}

/** Finds the problems between mutators, and pairs each with the mutator on which to report it. */
export function* checkMutatorsTogether(mutators: KubeObject[]): Generator<[KubeObject, FieldProblem]> {
  const fix = 'make both locations agree on the shape of that field, or apply them to different kinds';
  for (const { mutators: pair, message } of findSchemaConflicts(readMutators(mutators).mutators)) {
    for (const { source } of pair) {
      const path = hasShapes(source) ? ['spec', 'applyTo'] : ['spec', 'location'];
      yield [source, error('conflicting-mutators', path, message, fix)];
    }
  }
  for (const mutator of mutators.filter(hasShapes)) {
    for (const problem of checkRenderedNames(mutator, mutators)) yield [mutator, problem];
  }
}
