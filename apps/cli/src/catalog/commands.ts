import { type Command, Option } from 'commander';
import { choiceFlag } from '../input/flags.js';

const browse = () => import('./browse.js');
const write = () => import('./write.js');

function addSubcommand(catalog: Command, usage: string, description: string): Command {
  return catalog
    .command(usage)
    .description(description)
    .option('--catalog <path|url>', "a catalog.yaml, ours or gator's, in place of the built-in one")
    .addOption(choiceFlag('-o, --output <format>', 'the output format', ['text', 'json']));
}

function withWriteFlags(command: Command, aboutAction: string): Command {
  return command
    .addOption(new Option('--action <action>', aboutAction).choices(['warn', 'dryrun', 'deny']))
    .option('--digest <digest>', 'fail unless the pack has this digest')
    .option('--dry-run', 'write nothing')
    .option('--force', 'write even where edits of yours are lost');
}

export function addCatalogCommands(program: Command): void {
  const catalog = program.command('catalog').description('Find ready-made policy packs, and write them to a folder');
  addSubcommand(catalog, 'list', 'List the packs')
    .option('--policies', 'list the single policies instead')
    .action(async (options) => (await browse()).list(options));
  addSubcommand(catalog, 'search <words...>', 'Find packs and policies by name, description or control id').action(
    async (words, options) => (await browse()).search(words, options),
  );
  addSubcommand(catalog, 'show <name>', 'Describe a pack or a policy, with its parameters').action(
    async (name, options) => (await browse()).show(name, options),
  );
  withWriteFlags(
    addSubcommand(catalog, 'add <name>', 'Write a pack or a policy as plain files'),
    'of its constraints; warn unless given',
  )
    .requiredOption('--to <folder>', "the policy set's folder")
    .action(async (name, options) => (await write()).add(name, options));
  withWriteFlags(
    addSubcommand(catalog, 'upgrade [names...]', "Update a folder's packs, keep your parameters, and show the diff"),
    'a new action for the constraints whose action you have not edited',
  )
    .requiredOption('--to <folder>', "the policy set's folder")
    .action(async (names, options) => (await write()).upgrade(names, options));
}
