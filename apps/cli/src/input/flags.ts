import { type Command, InvalidArgumentError, Option } from 'commander';

/** gator's flags also take the spelling `-o=json`. */
function withoutLeadingEquals(value: string): string {
  return value.replace(/^=/, '');
}

export function textFlag(flags: string, description: string): Option {
  return new Option(flags, description).argParser(withoutLeadingEquals);
}

export function repeatedFlag(flags: string, description: string): Option {
  return new Option(flags, description).argParser((value, earlier: string[] = []) => [
    ...earlier,
    withoutLeadingEquals(value),
  ]);
}

/** A flag that takes one of `choices`, in any case. The first choice is the default. */
export function choiceFlag(flags: string, description: string, choices: string[]): Option {
  return new Option(flags, description)
    .choices(choices)
    .default(choices[0])
    .argParser((value) => {
      const choice = choices.find((known) => known.toLowerCase() === withoutLeadingEquals(value).toLowerCase());
      if (choice === undefined) throw new InvalidArgumentError(`Choose one of: ${choices.join(', ')}.`);
      return choice;
    });
}

/** A flag without a value that, like Go's, also takes `=true` and `=false`. */
export function addSwitch(command: Command, flags: string, description: string, initially?: true): void {
  const option = new Option(flags, description).default(initially);
  command.addOption(option);
  for (const word of ['true', 'True', 'TRUE', 't', '1', 'false', 'False', 'FALSE', 'f', '0']) {
    command.addOption(
      new Option(`${option.long}=${word}`).hideHelp().implies({ [option.attributeName()]: /^[t1]/i.test(word) }),
    );
  }
}

export function kustomizeFlag(): Option {
  return new Option('--kustomize', "build the folder's Kustomization first, with kustomize or kubectl");
}
