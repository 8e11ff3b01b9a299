import type { Problem } from '@gatehouse/base';
import { didYouMean } from './suggest.js';
import { formatPath } from './values/values.js';

export type Path = (string | number)[];

/** A problem at a path in an object. Lint turns it into a `Problem` by finding that path in the file. */
export interface FieldProblem extends Pick<Problem, 'severity' | 'code' | 'message' | 'fix'> {
  path: Path;
  /** `line` and `column` point into the string at `path`, and are counted from 1. */
  line?: number;
  column?: number;
}

export function error(code: string, path: Path, message: string, fix: string): FieldProblem {
  return { severity: 'error', code, path, message, fix };
}

export function warning(code: string, path: Path, message: string, fix: string): FieldProblem {
  return { severity: 'warning', code, path, message, fix };
}

export function isError({ severity }: Pick<FieldProblem, 'severity'>): boolean {
  return severity === 'error';
}

/** An error whose message starts with the field's path. */
export function errorAt(code: string, path: Path, message: string, fix = 'correct it'): FieldProblem {
  return { severity: 'error', code, path, message: `${formatPath(path)} ${message}`.trim(), fix };
}

/** `path` ends in the unknown field; `known` are the fields that may stand there. */
export function unknownField(path: Path, known: readonly string[]): FieldProblem {
  const name = String(path.at(-1));
  const choices = known.length ? `, or use one of: ${known.join(', ')}` : '';
  const fix = didYouMean(name, known) ?? `remove it${choices}`;
  const place = path.length > 1 ? ` in ${formatPath(path.slice(0, -1))}` : '';
  return { severity: 'error', code: 'unknown-field', path, message: `unknown field "${name}"${place}`, fix };
}
