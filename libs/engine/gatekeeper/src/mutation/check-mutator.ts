import { isRecord } from '@gatehouse/base';
import {
  didYouMean,
  error,
  type Fields,
  type KubeObject,
  listOf,
  recordsOf,
  stringsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { readApplyTo, sharedKind, shareOperation } from './apply-to.js';
import { checkShape } from './check-location.js';
import { imagePartsOf } from './edits.js';
import { isImageDomain, isImagePath, isImageTag, parseImage } from './image.js';
import { normalizeLocation } from './location.js';
import { hasShapes, pathTestsKey, shapesOf } from './shapes.js';

const PARAMETERS = ['spec', 'parameters'];
const ASSIGN = [...PARAMETERS, 'assign'];
const VALUES = [...PARAMETERS, 'values'];

function* checkApplyToEntry(entry: Fields, path: (string | number)[]): Generator<FieldProblem> {
  for (const field of ['groups', 'versions', 'kinds']) {
    const names = listOf(entry[field]);
    if (names.length === 0) {
      const fix = field === 'groups' ? 'name them; the core group is ""' : 'name them';
      yield error('invalid-apply-to', [...path, field], `this applyTo entry names no ${field}`, fix);
    }
    for (const glob of stringsOf(names).filter((name) => name.includes('*'))) {
      yield warning(
        'never-applies',
        [...path, field],
        `applyTo takes no globs, so "${glob}" matches nothing`,
        `list the ${field}`,
      );
    }
  }
  const operations = stringsOf(entry.operations);
  if (new Set(operations).size < operations.length || (operations.includes('*') && operations.length > 1)) {
    yield error(
      'invalid-apply-to',
      [...path, 'operations'],
      'an operation is named twice',
      'list each once, or "*" alone',
    );
  }
}

/** Checks the `applyTo` of a mutator or an ExpansionTemplate. */
export function checkApplyTo({ kind, spec }: KubeObject): FieldProblem[] {
  const entries = recordsOf(valueAt(spec, 'applyTo'));
  if (entries.length > 0)
    return entries.flatMap((entry, index) => [...checkApplyToEntry(entry, ['spec', 'applyTo', index])]);
  const fix = 'add applyTo: [{groups: [""], versions: [v1], kinds: [Pod]}], with the kinds that it is for';
  return [error('invalid-apply-to', ['spec', 'applyTo'], `${kind} needs applyTo`, fix)];
}

function* checkOneShapePerKind(mutator: KubeObject): Generator<FieldProblem> {
  const shapes = shapesOf(mutator).flatMap((shape) =>
    readApplyTo(shape.entries).map((entry) => ({
      entry,
      location: normalizeLocation(shape.location),
      tests: pathTestsKey(shape),
    })),
  );
  for (const [index, shape] of shapes.entries()) {
    for (const earlier of shapes.slice(0, index)) {
      const kind = sharedKind(earlier.entry, shape.entry);
      const moved = earlier.location !== shape.location;
      if (!kind || !(moved || (earlier.tests !== shape.tests && shareOperation(earlier.entry, shape.entry)))) continue;
      const message = moved
        ? `${kind} has two locations: ${earlier.location} and ${shape.location}`
        : `${kind} has two lists of path tests`;
      yield error('two-locations', ['spec', 'applyTo', index], message, 'name each kind once, or write two mutators');
      break;
    }
  }
}

function* checkAssign(mutator: KubeObject): Generator<FieldProblem> {
  const given = valueAt(mutator, ...ASSIGN);
  const { value, fromMetadata, externalData } = isRecord(given) ? given : ({} as Fields);
  const invalid = (path: string[], message: string, fix: string): FieldProblem =>
    error('invalid-assign', [...ASSIGN, ...path], message, fix);
  const sources = [value, fromMetadata, externalData].filter((source) => source != null).length;
  if (sources !== 1) {
    yield invalid(
      [],
      'assign takes exactly one of value, fromMetadata and externalData',
      sources ? 'keep one' : 'add one; a null value counts as none',
    );
  }
  const field = valueAt(fromMetadata, 'field');
  if (fromMetadata != null && field !== 'name' && field !== 'namespace') {
    yield invalid(
      ['fromMetadata', 'field'],
      `fromMetadata cannot read the field "${textOf(field)}"`,
      'use name or namespace',
    );
  }
  if (valueAt(externalData, 'failurePolicy') === 'UseDefault' && !valueAt(externalData, 'default')) {
    yield invalid(['externalData'], 'the failure policy UseDefault needs a default', 'set externalData.default');
  }
  if (mutator.kind !== 'AssignMetadata') return;
  if (value != null && typeof value !== 'string') {
    yield invalid(['value'], 'the value of a label or annotation must be a string', 'put it in quotes');
  }
  if (externalData != null && valueAt(externalData, 'dataSource') !== 'Username') {
    yield invalid(
      ['externalData'],
      'AssignMetadata can ask a provider only about the user name',
      'set dataSource: Username',
    );
  }
}

function* checkModifySet(mutator: KubeObject): Generator<FieldProblem> {
  const values = valueAt(mutator, ...VALUES);
  const fromList = valueAt(values, 'fromList');
  if (Array.isArray(values)) {
    yield error('wrong-type', VALUES, 'values must be a mapping, not a bare list', 'move the list to values.fromList');
    return;
  }
  for (const field of Object.keys(isRecord(values) ? values : {}).filter((name) => name !== 'fromList')) {
    yield error(
      'unknown-field',
      [...VALUES, field],
      `unknown field "${field}" in values`,
      didYouMean(field, ['fromList']) ?? 'use fromList',
    );
  }
  if (fromList != null && !Array.isArray(fromList)) {
    yield error('wrong-type', [...VALUES, 'fromList'], 'fromList must be a list', 'put the values in brackets');
  } else if (listOf(fromList).length === 0) {
    yield warning('never-applies', VALUES, 'there are no values to merge or prune', 'list them under values.fromList');
  }
}

function* checkAssignImage(mutator: KubeObject): Generator<FieldProblem> {
  const { domain, path, tag } = imagePartsOf(valueAt(mutator, ...PARAMETERS));
  const invalid = (field: string, message: string, fix: string): FieldProblem =>
    error('invalid-image', [...PARAMETERS, field], `${field} ${message}`, fix);
  if (!domain && !path && !tag) {
    yield error(
      'invalid-image',
      PARAMETERS,
      'AssignImage assigns nothing',
      'set assignDomain, assignPath or assignTag',
    );
  }
  if (domain && !isImageDomain(domain)) {
    yield invalid('assignDomain', `"${domain}" is not a registry`, 'give a host with a dot, or localhost, and no path');
  }
  if (path && !isImagePath(path)) {
    yield invalid('assignPath', `"${path}" is not an image path`, 'use lower-case words joined by /, ., _ or -');
  } else if (!domain && parseImage(path).domain) {
    yield invalid('assignPath', `"${path}" starts like a domain`, 'move its first part to assignDomain');
  }
  if (tag && !isImageTag(tag)) {
    const fix = isImageTag(`:${tag}`) ? `write ":${tag}"` : 'write :TAG or @ALGORITHM:DIGEST';
    yield invalid('assignTag', `"${tag}" is not a tag or digest`, fix);
  }
}

/** Finds what makes Gatekeeper refuse a mutator, or never apply it. The types of its fields are not checked here. */
export function checkMutator(mutator: KubeObject): FieldProblem[] {
  const { kind } = mutator;
  const checkParameters =
    kind === 'ModifySet' ? checkModifySet : kind === 'AssignImage' ? checkAssignImage : checkAssign;
  return [
    ...shapesOf(mutator).flatMap((shape) => checkShape(mutator, shape)),
    ...(kind === 'AssignMetadata' ? [] : checkApplyTo(mutator)),
    ...(hasShapes(mutator) ? checkOneShapePerKind(mutator) : []),
    ...checkParameters(mutator),
  ];
}
