import { isRecord } from '@gatehouse/base';
import {
  type Fields,
  type KubeObject,
  listOf,
  nameOf,
  namespaceOf,
  sameValue,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { type Image, rewriteImage } from './image.js';
import { describeValue, type Edit } from './location-walker.js';
import { AssignedNumber, mapLeaves, MutationError, ExternalDataPlaceholder } from './placeholders.js';

/** Builds the edit that a mutator makes at its location, for one object and user. */
export interface Editor {
  editFor(object: KubeObject, username: string): Edit;
  writesPlaceholders?: boolean;
}

function throwTypeMismatch(found: unknown, wanted: string): never {
  throw new MutationError(`the location holds ${describeValue(found)}, where the mutator needs ${wanted}`);
}

function externalDataEditor(spec: Fields): Editor {
  const source = {
    provider: textOf(spec.provider),
    failurePolicy: textOf(spec.failurePolicy),
    fallback: textOf(spec.default),
  };
  return {
    writesPlaceholders: true,
    editFor: (_, username) => (current) => {
      if (current instanceof ExternalDataPlaceholder)
        return new ExternalDataPlaceholder(source, current.key, current.previous);
      // Gatekeeper asks about a value that is already there, even when the data source is the user name.
      if (typeof current === 'string') return new ExternalDataPlaceholder(source, current, current);
      if (current !== undefined) throwTypeMismatch(current, 'a string');
      return new ExternalDataPlaceholder(source, spec.dataSource === 'Username' ? username : '', undefined);
    },
  };
}

function assign(source: unknown): Editor {
  const field = valueAt(source, 'fromMetadata', 'field');
  if (field) return { editFor: (object) => () => (field === 'name' ? nameOf(object) : namespaceOf(object)) };
  const externalData = valueAt(source, 'externalData');
  if (isRecord(externalData)) return externalDataEditor(externalData);
  const given = valueAt(source, 'value');
  const value = mapLeaves(given, (leaf) => (Number.isInteger(leaf) ? new AssignedNumber(leaf as number) : leaf));
  return { writesPlaceholders: value !== given, editFor: () => () => value };
}

function modifySet(parameters: unknown): Edit {
  const values = listOf(valueAt(parameters, 'values', 'fromList'));
  const prunes = valueAt(parameters, 'operation') === 'prune';
  const holds = (list: unknown[], value: unknown): boolean => list.some((item) => sameValue(item, value));
  return (current) => {
    if (current === undefined) return prunes ? undefined : values;
    if (!Array.isArray(current)) return throwTypeMismatch(current, 'a list');
    const result = prunes
      ? current.filter((item) => !holds(values, item))
      : values.reduce<unknown[]>((list, value) => (holds(list, value) ? list : [...list, value]), current);
    return result.length === current.length ? current : result;
  };
}

export function imagePartsOf(parameters: unknown): Image {
  const part = (name: string): string => textOf(valueAt(parameters, name));
  return { domain: part('assignDomain'), path: part('assignPath'), tag: part('assignTag') };
}

function assignImage(parameters: unknown): Edit {
  const parts = imagePartsOf(parameters);
  return (current = '') =>
    typeof current === 'string' ? rewriteImage(current, parts) : throwTypeMismatch(current, 'a string');
}

export function editorOf({ kind, spec }: KubeObject): Editor {
  const parameters = valueAt(spec, 'parameters');
  if (kind === 'Assign' || kind === 'AssignMetadata') return assign(valueAt(parameters, 'assign'));
  const edit = kind === 'ModifySet' ? modifySet(parameters) : assignImage(parameters);
  return { editFor: () => edit };
}
