import type { Problem } from '../model.js';

/** `file:line:column message; fix`, leaving out the parts that are unknown. */
export function formatProblem({ file, line, column, message, fix }: Problem): string {
  const place = [file || 'input', line, column].filter(Boolean).join(':');
  return `${place} ${message}${fix ? `; ${fix}` : ''}`;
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
