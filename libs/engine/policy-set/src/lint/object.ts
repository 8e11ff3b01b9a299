import { isRecord } from '@gatehouse/base';
import { kindEntriesOf, MAX_NAME_LENGTH, prune, readApplyTo, type Schema, validate } from '@gatehouse/gatekeeper';
import {
  error,
  type FieldProblem,
  GATEKEEPER_KINDS,
  groupOf,
  type KubeObject,
  nameOf,
  type Path,
  roleOf,
  textOf,
  valueAt,
  versionOf,
} from '@gatehouse/manifests';
import { isLabelKey, isLabelValue, isSubdomain, LABEL_RULE } from './names.js';
import { schemaOfKind } from './schemas.js';

const CONSTRAINT_VERSIONS = ['v1beta1', 'v1alpha1'];
const MAX_KINDS = 10_000;
const MAX_ANNOTATION_BYTES = 256 * 1024;
/** etcd's default limit for one request. */
const MAX_OBJECT_BYTES = 1.5 * 1024 * 1024;

/** Finds unknown fields and values that the schema refuses. */
export function checkFields(schema: Schema, value: unknown, at: Path = []): FieldProblem[] {
  const pruned = prune(schema, value, at);
  return [...pruned.problems, ...validate(schema, pruned.value, at)];
}

function* checkName(object: KubeObject): Generator<FieldProblem> {
  const [name, path] = [nameOf(object), ['metadata', 'name']];
  if (name === '') {
    if (!object.metadata.name) yield error('invalid-name', path, `${object.kind} has no name`, 'set metadata.name');
  } else if (name.length > MAX_NAME_LENGTH) {
    yield error(
      'invalid-name',
      path,
      `the name has ${name.length} characters, and Gatekeeper takes ${MAX_NAME_LENGTH}`,
      'shorten it',
    );
  } else if (!isSubdomain(name)) {
    yield error(
      'invalid-name',
      path,
      `"${name}" is not a valid name`,
      'use lower-case letters, digits, "-" and ".", with a letter or digit at each end',
    );
  }
}

function* checkLabels({ metadata }: KubeObject): Generator<FieldProblem> {
  for (const field of ['labels', 'annotations'] as const) {
    const onLabels = field === 'labels';
    let bytes = 0;
    for (const [key, value] of Object.entries(isRecord(metadata[field]) ? metadata[field] : {})) {
      const path = ['metadata', field, key];
      if (!key.endsWith('/last-applied-configuration')) bytes += Buffer.byteLength(key + textOf(value));
      if (!isLabelKey(onLabels ? key : key.toLowerCase()))
        yield error('invalid-label', path, `"${key}" is not a valid key`, LABEL_RULE);
      if (onLabels && !isLabelValue(textOf(value)))
        yield error('invalid-label', path, `"${value}" is not a valid label value`, LABEL_RULE);
    }
    if (!onLabels && bytes > MAX_ANNOTATION_BYTES)
      yield error('too-large', ['metadata', field], 'annotations may hold 256 KiB in all', 'shorten them');
  }
}

/** The checks that apply to every Gatekeeper object: its version, fields, name, labels and size. */
export function* checkObject(object: KubeObject): Generator<FieldProblem> {
  const fixedKind = roleOf(object) === 'constraint' ? undefined : object.kind;
  const versions = GATEKEEPER_KINDS.get(fixedKind ?? '')?.versions ?? CONSTRAINT_VERSIONS;
  if (!versions.includes(versionOf(object.apiVersion))) {
    yield error(
      'unknown-version',
      ['apiVersion'],
      `no cluster serves ${object.kind} as ${object.apiVersion}`,
      `use ${groupOf(object.apiVersion)}/${versions[0]}`,
    );
  }
  yield* checkFields(schemaOfKind(fixedKind), object);
  yield* checkName(object);
  yield* checkLabels(object);
  const entries = [...kindEntriesOf(valueAt(object.spec, 'match')), ...readApplyTo(valueAt(object.spec, 'applyTo'))];
  if (entries.reduce((sum, { groups, kinds }) => sum + groups.length * kinds.length, 0) > MAX_KINDS) {
    yield error(
      'too-large',
      ['spec'],
      `a policy may name ${MAX_KINDS} pairs of group and kind`,
      'list each kind under its own group only',
    );
  }
  if (Buffer.byteLength(JSON.stringify(object.spec ?? null)) > MAX_OBJECT_BYTES) {
    yield error(
      'too-large',
      ['spec'],
      'a cluster stores no object over 1.5 MiB',
      'split it, or move its data to the inventory',
    );
  }
}
