import { labProgram } from './programs.js';

/** For Vitest: a first build outlasts any test's timeout. */
export async function setup(): Promise<void> {
  for (const program of ['kube-apiserver', 'gatekeeper', 'helm'] as const) await labProgram(program);
}
