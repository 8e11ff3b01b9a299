import { distance } from 'fastest-levenshtein';
import type { Problem } from '../model.js';

export type Path = (string | number)[];

/** A problem that knows its place in an object, but not yet its file and line. */
export interface Flaw extends Pick<Problem, 'severity' | 'code' | 'message' | 'fix'> {
  path: Path;
}

export function printPath(path: Path): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step)).join('');
}

/** An error whose message starts with the place. */
export function errorAt(code: string, path: Path, complaint: string, fix?: string): Flaw {
  return { severity: 'error', code, path, message: `${printPath(path)} ${complaint}`.trim(), ...(fix && { fix }) };
}

/** `path` ends in the unknown field; `known` are the fields that may stand there. */
export function unknownField(path: Path, known: readonly string[]): Flaw {
  const name = String(path.at(-1));
  const gap = (candidate: string): number => distance(name.toLowerCase(), candidate.toLowerCase());
  const [nearest] = known.toSorted((a, b) => gap(a) - gap(b));
  let fix = known.length ? `Remove it, or use one of: ${known.join(', ')}.` : 'Remove it.';
  if (nearest !== undefined && gap(nearest) <= Math.max(2, name.length / 3)) fix = `Did you mean "${nearest}"?`;
  const place = path.length > 1 ? ` in ${printPath(path.slice(0, -1))}` : '';
  return { severity: 'error', code: 'unknown-field', path, message: `unknown field "${name}"${place}`, fix };
}
