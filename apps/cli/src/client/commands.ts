import type { Command } from 'commander';
import { addChangeCommands } from './change-commands.js';
import { addFleetCommands } from './fleet-commands.js';
import { implement, listing, seconds } from './flags.js';

function addLogin(program: Command): void {
  implement(
    program
      .command('login')
      .description('Save a token for the other client commands; it is asked for, or read from standard input')
      .argument('[url]', "the hub's address"),
    async () => (await import('./login.js')).login,
  );
  implement(
    program.command('logout').description('Forget the saved token'),
    async () => (await import('./login.js')).logout,
  );
  implement(
    program.command('whoami').description('Show who the token is, and where'),
    async () => (await import('./login.js')).whoami,
  );
}

function addPeople(program: Command): void {
  const people = () => import('./tenants-and-members.js');
  const tenants = program.command('tenants').alias('tenant').description('Create and list tenants');
  implement(
    tenants
      .command('create <name>')
      .description('Create a tenant, as the instance administrator')
      .option('--description <text>', 'what it is for'),
    async () => (await people()).createTenant,
  );
  implement(listing(tenants.command('list').description('List the tenants')), async () => (await people()).listTenants);

  const members = program.command('members').alias('member').description('Add and list members');
  implement(
    members
      .command('add <name>')
      .alias('create')
      .description('Add a member')
      .requiredOption('--role <role>', 'viewer, author, approver or admin')
      .option('--service-account', 'a program, not a person'),
    async () => (await people()).addMember,
  );
  implement(listing(members.command('list').description('List the members')), async () => (await people()).listMembers);

  const tokens = program.command('tokens').alias('token').description('Mint, list and revoke tokens');
  const ofMember = (name: string, description: string): Command =>
    tokens.command(name).description(description).option('--member <name>', 'whose; your own unless given');
  implement(
    ofMember('create [name]', 'Mint a token and print it').option('--expires-in <time>', 'such as 12h or 90d', seconds),
    async () => (await people()).createToken,
  );
  implement(listing(ofMember('list', 'List tokens')), async () => (await people()).listTokens);
  implement(ofMember('revoke <id>', 'Revoke a token'), async () => (await people()).revokeToken);
}

function addEvents(program: Command): void {
  const events = program.command('events').description('Export and verify the event log');
  implement(
    events.command('export').description('Print the log as JSON Lines'),
    async () => (await import('./api.js')).exportEvents,
    [],
  );
  implement(
    events
      .command('verify')
      .description("Recompute the log's hash chain on this machine")
      .argument('[file]', "an export, or - for standard input; the hub's log unless given")
      .option('--head <hash>', 'a hash kept from an earlier run, which the log must still hold'),
    async () => (await import('./events.js')).verifyEvents,
  );
}

export function addClientCommands(program: Command): void {
  // Otherwise `propose --version 3` would print the program's version, and succeed.
  program.enablePositionalOptions();
  addLogin(program);
  addChangeCommands(program);
  addFleetCommands(program);
  addPeople(program);
  addEvents(program);
  implement(
    program
      .command('api')
      .description('Send any request of the REST API')
      .argument('<method>', 'GET, POST, PUT, PATCH or DELETE')
      .argument('<path>', 'below the tenant, such as webhooks, unless it starts with /')
      .option('-d, --data <body>', 'JSON or YAML; @FILE reads a file, and @- standard input'),
    async () => (await import('./api.js')).callApi,
    ['json'],
  );
}
