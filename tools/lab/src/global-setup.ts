import { labProgram } from './programs.js';

/** Vitest's global setup builds the lab's programs, because a first build takes longer than any test's timeout. */
export async function setup(): Promise<void> {
  for (const program of ['kube-apiserver', 'gatekeeper', 'helm'] as const) await labProgram(program);
}
