import { Option, type Command } from 'commander';
import type { ServeOptions } from './serve.js';

export function addServerCommands(program: Command): void {
  program
    .command('serve')
    .description('Run the hub: the API, the console and a worker')
    .addOption(new Option('--role <role>', 'what this process runs').choices(['all', 'api', 'worker']).default('all'))
    .option('--demo', 'create a demo tenant at the first start')
    .option('--no-demo', 'create no demo tenant (the default)')
    .action(async (options: ServeOptions) => (await import('./serve.js')).serve(options));
}
