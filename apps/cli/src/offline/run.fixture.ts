import { Readable } from 'node:stream';
import { Command } from 'commander';
import { vi } from 'vitest';
import { addOfflineCommands } from './commands.js';

/** Runs a command in this process, with nothing on standard input. */
export async function gatehouse(...args: string[]) {
  const output = { stdout: '', stderr: '' };
  vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from([]) as never);
  vi.spyOn(process.stdout, 'write').mockImplementation((text) => Boolean((output.stdout += text)));
  vi.spyOn(console, 'log').mockImplementation((text) => (output.stdout += `${text}\n`));
  vi.spyOn(console, 'error').mockImplementation((text) => (output.stderr += `${text}\n`));
  const program = new Command().exitOverride().configureOutput({ writeErr: () => {} });
  addOfflineCommands(program);
  try {
    await program.parseAsync(args, { from: 'user' });
    return { exit: process.exitCode ?? 0, ...output };
  } catch (error) {
    if (error instanceof TypeError || error instanceof RangeError) throw error;
    return { exit: 1, stdout: output.stdout, stderr: output.stderr + (error as Error).message };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
  }
}
