import { isRecord } from '@gatehouse/base';
import {
  type Fields,
  type KubeObject,
  nameOf,
  printYaml,
  readObjects,
  sameValue,
  type SourceFile,
  valueAt,
} from '@gatehouse/manifests';
import type { Action, Pack } from './pack.js';

/** What is left out stays as it is. */
export interface ConstraintSettings {
  action?: Action;
  parameters?: Fields;
  excludedNamespaces?: string[];
}

export interface PackFile extends SourceFile {
  role: 'template' | 'constraint' | 'test';
  /** The path of the template that it belongs to. */
  template: string;
}

export function configureConstraint(
  constraint: KubeObject,
  { action, parameters, excludedNamespaces }: ConstraintSettings,
): KubeObject {
  const spec: Fields = {
    ...(action && { enforcementAction: action }),
    ...(isRecord(constraint.spec) && constraint.spec),
  };
  if (action) {
    spec.enforcementAction = action;
    delete spec.scopedEnforcementActions;
  }
  if (parameters) spec.parameters = parameters;
  if (excludedNamespaces) spec.match = { ...(isRecord(spec.match) && spec.match), excludedNamespaces };
  return { ...constraint, spec };
}

export function filesOfPack({ policies }: Pack, action: Action): PackFile[] {
  return policies.flatMap(({ template: { path: template, content }, constraint, tests }): PackFile[] => [
    { role: 'template', template, path: template, content },
    ...(constraint ? [constraint] : []).map(({ path, object }): PackFile => ({
      role: 'constraint',
      template,
      path,
      content: printYaml([configureConstraint(object, { action })]),
    })),
    ...tests.map((file): PackFile => ({ ...file, role: 'test', template })),
  ]);
}

const isSameObject = (a: KubeObject, b: KubeObject): boolean => a.kind === b.kind && nameOf(a) === nameOf(b);

/** The file's object that has the kind and name of `like`. */
export function findObject({ path, content }: SourceFile, like: KubeObject): KubeObject | undefined {
  return readObjects(content, path).find((object) => isSameObject(object, like));
}

/** The file's text with another object, or none, in place of `old`. Its comments are lost, unless nothing changes. */
export function replaceObject({ path, content }: SourceFile, old: KubeObject, next: KubeObject | undefined): string {
  const objects = readObjects(content, path);
  const replaced = objects.flatMap((object) => (isSameObject(object, old) ? (next ?? []) : object));
  return sameValue(objects, replaced) ? content : printYaml(replaced);
}

/** A three-way merge, field by field, in which the user wins. A list is one value. */
export function mergeValues(base: unknown, user: unknown, published: unknown): unknown {
  if (sameValue(user, base)) return published;
  if (!isRecord(user) || !isRecord(published)) return user;
  const merged = [...new Set([...Object.keys(user), ...Object.keys(published)])].map((key) => [
    key,
    mergeValues(valueAt(base, key), valueAt(user, key), valueAt(published, key)),
  ]);
  return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
}
