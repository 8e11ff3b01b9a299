import type { Command } from 'commander';
import { addChangeCommands } from './change-commands.js';
import { addFleetCommands } from './fleet-commands.js';
import { addClientAction, withListFlags, parseSeconds } from './flags.js';

const STRICT = 'count an unknown impact as above every threshold, and let no relabelling drop a set';

function addLogin(program: Command): void {
  addClientAction(
    program
      .command('login')
      .description('Save a token for the other client commands; it is asked for, or read from standard input')
      .argument('[url]', "the hub's address"),
    async () => (await import('./login.js')).login,
  );
  addClientAction(
    program.command('logout').description('Forget the saved token'),
    async () => (await import('./login.js')).logout,
  );
  addClientAction(
    program.command('whoami').description('Show who the token is, and where'),
    async () => (await import('./login.js')).whoami,
  );
}

function addTenantsAndMembers(program: Command): void {
  const load = () => import('./tenants-and-members.js');
  const tenants = program.command('tenants').alias('tenant').description('Create, list and configure tenants');
  addClientAction(
    tenants
      .command('create <name>')
      .description('Create a tenant, as the instance administrator')
      .option('--description <text>', 'what it is for')
      .option('--strict', STRICT),
    async () => (await load()).createTenant,
  );
  addClientAction(
    tenants
      .command('update [name]')
      .description("Change a tenant's settings; the current tenant's unless one is named")
      .option('--description <text>', 'what it is for')
      .option('--strict', STRICT)
      .option('--no-strict', 'turn that off'),
    async () => (await load()).updateTenant,
  );
  addClientAction(
    withListFlags(tenants.command('list').description('List the tenants')),
    async () => (await load()).listTenants,
  );

  const members = program.command('members').alias('member').description('Add and list members');
  addClientAction(
    members
      .command('add <name>')
      .alias('create')
      .description('Add a member')
      .requiredOption('--role <role>', 'viewer, author, approver or admin')
      .option('--service-account', 'a program, not a person'),
    async () => (await load()).addMember,
  );
  addClientAction(
    withListFlags(members.command('list').description('List the members')),
    async () => (await load()).listMembers,
  );

  const tokens = program.command('tokens').alias('token').description('Mint, list and revoke tokens');
  const ofMember = (name: string, description: string): Command =>
    tokens.command(name).description(description).option('--member <name>', 'whose; your own unless given');
  addClientAction(
    ofMember('create [name]', 'Mint a token and print it').option(
      '--expires-in <time>',
      'such as 12h or 90d',
      parseSeconds,
    ),
    async () => (await load()).createToken,
  );
  addClientAction(withListFlags(ofMember('list', 'List tokens')), async () => (await load()).listTokens);
  addClientAction(ofMember('revoke <id>', 'Revoke a token'), async () => (await load()).revokeToken);
}

function addEvents(program: Command): void {
  const events = program.command('events').description('Export and verify the event log');
  addClientAction(
    events.command('export').description('Print the log as JSON Lines'),
    async () => (await import('./api.js')).exportEvents,
    [],
  );
  addClientAction(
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
  addTenantsAndMembers(program);
  addEvents(program);
  addClientAction(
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
