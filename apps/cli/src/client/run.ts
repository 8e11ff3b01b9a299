import { EXIT, type ExitCode, CommandError } from './command-error.js';
import { type OutputOptions, print, printNotice } from './output/print.js';

/** Runs a command, and turns any error into a message and an exit code. */
export async function runCommand(options: OutputOptions, command: () => Promise<unknown>): Promise<void> {
  try {
    process.exitCode = (await command()) as ExitCode | undefined;
  } catch (error) {
    const { message, exitCode, problemDetails } = asCommandError(error);
    const { problems = [] } = problemDetails;
    // The error's message already states the first problem.
    if (problems.length > 1) {
      const { formatProblem } = await import('@gatehouse/base');
      for (const each of problems)
        printNotice(formatProblem({ ...each, message: `${each.severity}: ${each.message}` }));
    }
    printNotice(`Error: ${message}`);
    print(options, { error: { ...problemDetails, detail: message } }, () => '');
    process.exitCode = exitCode;
  }
}

function asCommandError(error: unknown): CommandError {
  if (error instanceof CommandError) return error;
  // An InputError is recognized by its fields, so that commands which read no files need not load the engine.
  const { message, problems } = error as Error & CommandError['problemDetails'];
  return problems
    ? new CommandError(message.replace(/\n.*/s, ''), EXIT.error, { problems })
    : new CommandError(message);
}
