import type { Problem } from '@gatehouse/base';

export const EXIT = {
  ok: 0,
  /** The command could not be carried out as it was given. */
  error: 1,
  /** The command ran, and the answer is no: denied, failed, halted, or caught by `--fail-on`. */
  no: 2,
  /** No check failed, but part of the answer could not be computed. */
  unknown: 3,
  notAllowed: 4,
  unreachable: 5,
  timedOut: 6,
} as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode: ExitCode = EXIT.error,
    /** Set when the hub refused the request, or when the input has problems. */
    readonly problemDetails: { status?: number; code?: string; requestId?: string; problems?: Problem[] } = {},
  ) {
    super(message);
  }
}

export const hasStatus = (error: unknown, status: number): boolean =>
  error instanceof CommandError && error.problemDetails.status === status;
