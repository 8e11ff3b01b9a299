import { EXIT, type ExitCode, Failure } from './command-error.js';
import { type OutputOptions, print, remark } from './output/print.js';

/** Runs a command, and turns whatever stops it into words and an exit code. */
export async function run(options: OutputOptions, command: () => Promise<unknown>): Promise<void> {
  try {
    process.exitCode = (await command()) as ExitCode | undefined;
  } catch (error) {
    const { message, exitCode, refusal } = asFailure(error);
    const { problems = [] } = refusal;
    // The message words the first problem.
    if (problems.length > 1) {
      const { formatProblem } = await import('@gatehouse/manifests');
      for (const each of problems) remark(formatProblem({ ...each, message: `${each.severity}: ${each.message}` }));
    }
    remark(`Error: ${message}`);
    print(options, { error: { ...refusal, detail: message } }, () => '');
    process.exitCode = exitCode;
  }
}

function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  // The engine's InputError, known by its shape so that commands which read no files need not load the engine.
  const { message, problems } = error as Error & Failure['refusal'];
  return problems ? new Failure(message.replace(/\n.*/s, ''), EXIT.error, { problems }) : new Failure(message);
}
