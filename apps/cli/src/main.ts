#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { messageOf } from '@gatehouse/base';
import { addCatalogCommands } from './catalog/commands.js';
import { addClientCommands } from './client/commands.js';
import { addOfflineCommands } from './offline/commands.js';
import { addServerCommands } from './server/commands.js';

// Each command imports its implementation only when it runs, which keeps start-up short.
const program = new Command('gatehouse').description('A control plane for OPA Gatekeeper').version(manifest.version);
addServerCommands(program.commandsGroup('Server:'));
addOfflineCommands(program.commandsGroup('Offline checks:'));
addCatalogCommands(program.commandsGroup('Ready-made policies:'));
addClientCommands(program.commandsGroup('Client:'));

// `gatehouse render | head` closes the pipe early, which is no failure. The command goes on to its own exit code.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(`Error: ${messageOf(error)}`);
  process.exitCode = 1;
}
