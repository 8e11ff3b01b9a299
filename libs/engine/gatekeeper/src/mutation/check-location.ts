import { isRecord } from '@gatehouse/base';
import {
  error,
  INPUT_LIMITS,
  type KubeObject,
  type Path,
  sameValue,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { type Location, LocationError, parseLocation, printLocation } from './location.js';
import type { Shape } from './shapes.js';

function parseAt(text: string, path: Path): Location | FieldProblem {
  try {
    return parseLocation(text);
  } catch (failure) {
    if (!(failure instanceof LocationError)) throw failure;
    const before = text.slice(0, failure.column - 1).split('\n');
    const message = `invalid ${String(path.at(-1))} ${JSON.stringify(text)}: ${failure.message} at column ${failure.column}`;
    return {
      ...error('invalid-location', path, message, failure.fix),
      line: before.length,
      column: (before.at(-1)?.length ?? 0) + 1,
    };
  }
}

type LocationProblem = [message: string, fix: string] | undefined;

function checkMetadataLocation(location: Location): LocationProblem {
  const [root, map, ...rest] = location.map((step) => ('field' in step ? step.field : undefined));
  const inMap = root === 'metadata' && (map === 'labels' || map === 'annotations') && !rest.includes(undefined);
  if (inMap && rest.length === 1) return undefined;
  const quoted = inMap && rest.length > 1 && `quote the key: metadata.${map}."${rest.join('.')}"`;
  return [
    'AssignMetadata can only add one label or annotation',
    quoted || 'use metadata.labels.KEY or metadata.annotations.KEY',
  ];
}

function checkFinalElement(
  { kind, spec }: KubeObject,
  key: string,
  wanted: string | number | undefined,
): LocationProblem {
  if (kind !== 'Assign') {
    return [
      `the location of ${kind} cannot end at a list element`,
      `end it at the field that holds the ${kind === 'ModifySet' ? 'list' : 'image'}`,
    ];
  }
  if (wanted === undefined)
    return ['the location cannot end in a glob', 'name one element, or a field of the elements'];
  if (typeof wanted === 'number') {
    return [
      'Gatekeeper refuses to assign a whole element that has an integer key',
      "assign the element's fields one by one",
    ];
  }
  const value = valueAt(spec, 'parameters', 'assign', 'value');
  if (isRecord(value) && valueAt(value, key) === wanted) return undefined;
  return [
    `the location ends at a list element, so the value must be an object whose key "${key}" is "${wanted}"`,
    `put "${key}: ${wanted}" in assign.value`,
  ];
}

function checkLocation(mutator: KubeObject, location: Location): LocationProblem {
  const [first, last, parent] = [location[0], location.at(-1), location.at(-2)];
  if (!last) return ['the location is missing or empty', 'name the field to change, such as spec.dnsPolicy'];
  if (location.length > INPUT_LIMITS.depth)
    return [`the location has more than ${INPUT_LIMITS.depth} steps`, 'shorten it'];
  if (mutator.kind === 'AssignMetadata') return checkMetadataLocation(location);
  if (sameValue(first, { field: 'metadata' })) {
    return [`${mutator.kind} cannot change metadata`, 'use AssignMetadata, which adds labels and annotations'];
  }
  if ('key' in last) return checkFinalElement(mutator, last.key, last.value);
  if (mutator.kind === 'ModifySet' || !parent || !('key' in parent) || parent.key !== last.field) return undefined;
  return [`the location would change "${last.field}", the key of its list element`, 'pick the element by another key'];
}

function* checkPathTests(
  { pathTests, pathTestsPath, locationPath }: Shape,
  location: Location,
): Generator<FieldProblem> {
  const seen: { depth: number; mustExist: boolean; text: string }[] = [];
  for (const [index, test] of pathTests.entries()) {
    const path = [...pathTestsPath, index];
    const subPath = parseAt(textOf(valueAt(test, 'subPath')), [...path, 'subPath']);
    if ('code' in subPath) {
      yield subPath;
      continue;
    }
    const [depth, text, condition] = [subPath.length, printLocation(subPath), valueAt(test, 'condition')];
    const mustExist = condition === 'MustExist';
    const opposed = seen.filter((other) => other.mustExist !== mustExist);
    const contrary = opposed.find((other) => (mustExist ? other.depth <= depth : other.depth >= depth));
    if (!sameValue(subPath, location.slice(0, depth))) {
      const inherited = locationPath.includes('applyTo') && !pathTestsPath.includes('applyTo');
      const fix = inherited
        ? 'give that applyTo entry pathTests of its own'
        : 'cut the location short to get the subPath';
      yield error(
        'invalid-path-test',
        [...path, 'subPath'],
        `subPath ${text} is not a prefix of the location ${printLocation(location)}`,
        fix,
      );
    } else if (condition == null) {
      yield error(
        'invalid-path-test',
        path,
        'a path test without a condition never passes',
        'set condition to MustExist or MustNotExist',
      );
    } else if (depth === 0) {
      yield warning('invalid-path-test', path, 'a path test without a subPath tests nothing', 'set subPath');
    } else if (contrary) {
      const [present, absent] = mustExist ? [text, contrary.text] : [contrary.text, text];
      // Gatekeeper compares the tests by list index, so in this order it accepts a mutator that never applies.
      const isAccepted = !mustExist && opposed.every((other) => other.depth !== depth);
      yield (isAccepted ? warning : error)(
        'invalid-path-test',
        path,
        `conflicting path tests: ${present} must exist, but ${absent} must not`,
        'remove one of them',
      );
    } else if (mustExist && opposed.length > 0) {
      yield error(
        'invalid-path-test',
        path,
        'Gatekeeper refuses a MustExist test that is listed after a MustNotExist test',
        'list the MustExist tests first',
      );
    }
    seen.push({ depth, mustExist, text });
  }
}

export function checkShape(mutator: KubeObject, shape: Shape): FieldProblem[] {
  const location = parseAt(shape.location, shape.locationPath);
  if ('code' in location) return [location];
  const problem = checkLocation(mutator, location);
  return problem ? [error('invalid-location', shape.locationPath, ...problem)] : [...checkPathTests(shape, location)];
}
