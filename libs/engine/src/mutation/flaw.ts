import type { Flaw, Path } from '../schema/index.js';

/** A flaw that may point into the string at its path. */
export interface TextFlaw extends Flaw {
  /** Both are counted from 1, inside the string. */
  line?: number;
  column?: number;
}

export function error(code: string, path: Path, message: string, fix: string): TextFlaw {
  return { severity: 'error', code, path, message, fix };
}

export function warning(code: string, path: Path, message: string, fix: string): TextFlaw {
  return { severity: 'warning', code, path, message, fix };
}

export function isError({ severity }: Pick<Flaw, 'severity'>): boolean {
  return severity === 'error';
}
