import type { z } from 'zod';
import { InputError } from '@gatehouse/base';
import { formatPath, isError, type LocatedValue, locateValues, type SourceFile } from '@gatehouse/manifests';

type FieldPath = (string | number)[];

export function documentsOf(file: SourceFile): LocatedValue[] {
  const { values, problems } = locateValues(file);
  if (problems.some(isError)) throw new InputError(problems.filter(isError));
  return values;
}

export function onlyDocumentOf(file: SourceFile, what: string): LocatedValue {
  const [document, ...others] = documentsOf(file);
  if (document && others.length === 0) return document;
  const message = `the file must hold exactly one document, ${what}`;
  throw InputError.of({ code: 'invalid-catalog', file: file.path, line: others[0]?.positionOf().line ?? 1, message });
}

export function errorIn(document: LocatedValue, path: FieldPath, message: string): InputError {
  return InputError.of({ code: 'invalid-catalog', file: document.file, ...document.positionOf(path), message });
}

/** Throws an InputError with the line of the first field that breaks the schema. */
export function parseDocument<Value>(schema: z.ZodType<Value>, document: LocatedValue): Value {
  const result = schema.safeParse(document.value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const path = (issue?.path ?? []) as FieldPath;
  throw errorIn(document, path, `${formatPath(path) || 'the document'}: ${issue?.message}`);
}

export function assertDistinctNames(document: LocatedValue, field: string, entries: { name: string }[]): void {
  const seen = new Set<string>();
  for (const [index, { name }] of entries.entries()) {
    if (seen.has(name.toLowerCase())) throw errorIn(document, [field, index, 'name'], `"${name}" is listed twice`);
    seen.add(name.toLowerCase());
  }
}
