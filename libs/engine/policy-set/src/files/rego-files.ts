/** A template may give the path of a `.rego` file in place of its `rego` or one of its `libs`. */
import { posix } from 'node:path';
import { regoSourceOf } from '@gatehouse/gatekeeper';
import {
  asObject,
  type Fields,
  type KubeObject,
  locateValues,
  type Path,
  roleOf,
  type SourceFile,
  valueAt,
} from '@gatehouse/manifests';
import { normalizePath } from './suite.js';

export interface RegoReference {
  /** The field of the template that names the file. */
  field: Path;
  /** The index of the module in the template's Rego: 0 for `rego`, then the libraries. */
  module: number;
  /** The file's path, resolved against the folder of the template's own file. */
  file: string;
}

export function isRegoFile(path: string): boolean {
  return /\.rego$/i.test(path);
}

/** An upload has no path with `..`, so it holds a Rego file from above its folder below one `_up` for each level. */
export function pathInUpload(path: string): string {
  return path.replace(/^(?:\.\.\/)+/, (levels) => levels.replaceAll('..', '_up'));
}

/** The files that a template names. Rego itself starts with a package or a comment, so it is never taken for a path. */
export function regoReferencesOf(template: KubeObject, templateFile: string): RegoReference[] {
  const modules = roleOf(template) === 'template' ? (regoSourceOf(template)?.modules ?? []) : [];
  const folder = posix.dirname(normalizePath(templateFile));
  return modules.flatMap(({ text, path: field }, module) => {
    const name = text.trim();
    if (!isRegoFile(name) || /^(?:package\s|#)|\n/.test(name)) return [];
    return [{ field, module, file: normalizePath(`${folder}/${name}`) }];
  });
}

/** The Rego files that the templates in a file name. An unreadable document names none. */
export function regoFilesNamedIn(file: SourceFile): string[] {
  if (!/\.rego/i.test(file.content)) return [];
  return locateValues(file).values.flatMap(({ value }) => {
    const object = asObject(value);
    return typeof object === 'string' ? [] : regoReferencesOf(object, file.path).map((reference) => reference.file);
  });
}

/** A copy of the template in which each reference is replaced by a text. */
export function replaceReferences(
  template: KubeObject,
  references: readonly RegoReference[],
  textOf: (reference: RegoReference) => string,
): KubeObject {
  if (references.length === 0) return template;
  const copy = JSON.parse(JSON.stringify(template)) as KubeObject;
  for (const reference of references) {
    const { field } = reference;
    // Line ends and a byte-order mark must not alter a version's digest.
    const text = textOf(reference)
      .replace(/^\uFEFF/, '')
      .replace(/\r\n?/g, '\n');
    (valueAt(copy, ...field.slice(0, -1)) as Fields)[String(field.at(-1))] = text;
  }
  return copy;
}
