/** An error or a warning about a place in an input file. */
export interface Problem {
  severity: 'error' | 'warning';
  /** Stable and kebab-case, such as `unknown-field`. */
  code: string;
  file: string;
  line: number;
  column?: number;
  message: string;
  fix?: string;
}
