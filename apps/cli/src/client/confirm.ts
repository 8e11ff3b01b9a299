import { createInterface } from 'node:readline/promises';
import { CommandError, EXIT } from './command-error.js';
import type { OutputOptions } from './output/print.js';

export interface ConfirmOptions extends OutputOptions {
  yes?: boolean;
}

/** Some CI runners give each job a terminal with nobody at it. */
function isInteractive({ output }: OutputOptions): boolean {
  const { stdin, stdout, stderr, env } = process;
  return output !== 'json' && !env.CI && [stdin, stdout, stderr].every(({ isTTY }) => isTTY);
}

/** Asks a person at a terminal, and throws unless they agree. Returns whether anyone was asked. */
export async function confirm(options: ConfirmOptions): Promise<boolean> {
  if (options.yes || !isInteractive(options)) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D close the interface without an answer.
  const answer = await new Promise<string>((resolve) => {
    terminal.once('close', () => resolve(''));
    terminal.question('Go on? [y/N] ').then(resolve, () => resolve(''));
  });
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new CommandError('Nothing was done.', EXIT.no);
  return true;
}
