import { Option, type Command } from 'commander';
import type { ServeOptions } from './serve-options.js';

export function addServerCommands(program: Command): void {
  program
    .command('serve')
    .description('Run the hub: the API, the console and a worker')
    .addOption(new Option('--role <role>', 'what this process runs').choices(['all', 'api', 'worker']).default('all'))
    .option('--demo', 'create a demo tenant at the first start')
    .option('--no-demo', 'create no demo tenant (the default)')
    .action(async (options: ServeOptions) => {
      // The settings are checked before the hub's code is loaded, which takes a while.
      const settings = (await import('./serve-options.js')).settingsFor(options);
      await (await import('./serve.js')).serve(settings, options);
    });

  program
    .command('compiler')
    .description('Find or download the OPA compiler, and run its self-test')
    .option('--copy-to <file>', 'also copy the pinned build there, for an image or a closed network')
    .action(async (options: { copyTo?: string }) => (await import('./compiler.js')).compilerCommand(options));

  program
    .command('doctor')
    .description('Check the database, Redis, the issuers, the compiler and the public address, and say what to change')
    .action(async () => (await import('./doctor/doctor.js')).doctorCommand());

  const maintenance = () => import('./maintenance.js');
  program
    .command('backup')
    .description('Write a consistent copy of the database to a file; the hub may be running')
    .argument('<file>', 'a new file, such as gatehouse.jsonl.gz')
    .action(async (file: string) => (await maintenance()).backupCommand(file));
  program
    .command('restore')
    .description('Fill a new database or data folder from a backup')
    .argument('<file>', 'what `gatehouse backup` wrote')
    .action(async (file: string) => (await maintenance()).restoreCommand(file));
  program
    .command('rotate-key')
    .description('Encrypt every stored secret with GATEHOUSE_ENCRYPTION_KEY, or else with a newly generated key')
    .action(async () => (await maintenance()).rotateKeyCommand());
}
