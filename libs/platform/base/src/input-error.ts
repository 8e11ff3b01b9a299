import type { Problem } from './problem.js';

const INVISIBLE = /(?! )[\p{Cc}\p{Cf}\p{Z}]/gu;

/** `file:line:column message; fix` on one line, without the parts that are unknown. Invisible characters are named. */
export function formatProblem({ file, line, column, message, fix }: Problem): string {
  const place = [file || 'input', line, column].filter(Boolean).join(':');
  return `${place} ${message}${fix ? `; ${fix}` : ''}`.replace(INVISIBLE, (c) => {
    return `<U+${c.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`;
  });
}

export class InputError extends Error {
  override name = 'InputError';

  constructor(readonly problems: Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }

  static of(problem: Omit<Problem, 'severity'>): InputError {
    return new InputError([{ severity: 'error', ...problem }]);
  }
}
