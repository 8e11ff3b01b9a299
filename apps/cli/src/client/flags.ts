import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import { choiceFlag } from '../input/flags.js';

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };

export function parseWholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

export function parseSeconds(text: string): number {
  const [, amount, unit] = /^(\d{1,6})([smhd])$/.exec(text === '0' ? '0s' : text) ?? [];
  if (!unit) throw new InvalidArgumentError('Give a time such as 90s, 10m, 12h or 30d.');
  return Number(amount) * SECONDS[unit as keyof typeof SECONDS];
}

/** A flag whose values may be repeated or comma-separated. Values match `choices` in any case. */
export function listFlag(flags: string, description: string, choices?: string[]): Option {
  const choose = (value: string): string => {
    const choice = choices ? choices.find((known) => known.toLowerCase() === value.toLowerCase()) : value;
    if (choice === undefined) throw new InvalidArgumentError(`Choose from: ${choices?.join(', ')}.`);
    return choice;
  };
  return new Option(flags, choices ? `${description}: ${choices.join(', ')}` : description).argParser(
    (text, earlier: string[] = []) => [...earlier, ...text.split(',').map(choose)],
  );
}

export const changeNumberArgument = (): Argument =>
  new Argument('<change>', "the change's number").argParser(parseWholeNumber);

export const selectorFlag = (): Option =>
  new Option('-l, --selector <selector>', 'only these clusters, as in env=prod');

export function timeoutFlag(initially: string): Option {
  const option = new Option('--timeout <time>', 'how long to wait; 0 for no limit');
  return option.argParser(parseSeconds).default(parseSeconds(initially), initially);
}

export function withListFlags(command: Command): Command {
  return command.option('--limit <count>', 'how many to show', parseWholeNumber, 100).option('--all', 'show all');
}

type Implementation = (options: never, ...operands: never[]) => Promise<unknown>;

/** Adds the flags that every client command has, and an action that imports the implementation only when it runs. */
export function addClientAction(
  command: Command,
  load: () => Promise<Implementation>,
  formats = ['table', 'json'],
): void {
  if (formats.length > 0) command.addOption(choiceFlag('-o, --output <format>', 'the output format', formats));
  command
    .option('--url <url>', "the hub's address [GATEHOUSE_URL]")
    .option('--token <token>', 'a token or a JWT; others can see a flag, so prefer GATEHOUSE_TOKEN')
    .option('--tenant <name>', 'needed when the token enters several [GATEHOUSE_TENANT]')
    .action(async () => {
      const options = command.opts<{ output: string }>();
      const [{ runCommand }, implementation] = await Promise.all([import('./run.js'), load()]);
      await runCommand(options, () => implementation(options as never, ...(command.processedArgs as never[])));
    });
}
