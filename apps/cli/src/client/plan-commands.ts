import { Option, type Command } from 'commander';
import { addClientAction, changeNumberArgument, listFlag, parseWholeNumber, timeoutFlag } from './flags.js';

const LABEL_EDITS = ['<labels...>', 'key=value sets a label, and key- removes one'] as const;

const toReleaseFlag = (): Option =>
  new Option('--to-release <number>', 'the release to return to, if not the one before').argParser(parseWholeNumber);

function withStepFlags(command: Command): Command {
  return command.option('--dry-run', 'only print the plan').option('-y, --yes', 'do not ask, even on a terminal');
}

export function addRollbackCommand(program: Command): void {
  addClientAction(
    withStepFlags(program.command('rollback'))
      .description("Print the plan, and return a change's clusters to what they had before it")
      .addArgument(changeNumberArgument())
      .option('-m, --reason <text>', "why; an admin needs one to pass over a released set's rules")
      .addOption(toReleaseFlag())
      .addOption(new Option('--wait', 'wait until the clusters confirm it').conflicts('dryRun'))
      .addOption(timeoutFlag('30m')),
    async () => (await import('./rollback.js')).rollback,
  );
}

export function addClusterMoveCommands(clusters: Command): void {
  addClientAction(
    withStepFlags(clusters.command('label <name>'))
      .description("Print the plan, and set or remove some of a cluster's labels")
      .argument(...LABEL_EDITS)
      .option('--overwrite', 'allow a label to get another value'),
    async () => (await import('./cluster-moves.js')).labelCluster,
  );
  addClientAction(
    withStepFlags(clusters.command('deregister <name>'))
      .description('Print the plan, and deregister a cluster')
      .addOption(new Option('--policies <fate>', 'what becomes of its policies').choices(['leave', 'remove'])),
    async () => (await import('./cluster-moves.js')).deregisterCluster,
  );
}

export function addPlanCommands(program: Command): void {
  const plan = program.command('plan').description('Show what a step would do to clusters, and do nothing');
  const formats = ['table', 'json', 'markdown'];
  const ofStep = (name: string, description: string): Command =>
    plan
      .command(name)
      .description(description)
      .addOption(listFlag('--fail-on <findings>', 'fail on any of', ['loosenings', 'withheld']));
  addClientAction(
    ofStep('change', 'What a change would do or, once approved, has yet to do').addArgument(changeNumberArgument()),
    async () => (await import('./plans.js')).planChange,
    formats,
  );
  addClientAction(
    ofStep('rollback', 'What rolling a change back would do')
      .addArgument(changeNumberArgument())
      .addOption(toReleaseFlag()),
    async () => (await import('./rollback.js')).planRollback,
    formats,
  );
  addClientAction(
    ofStep('label <cluster>', 'What other labels would do to a cluster').argument(...LABEL_EDITS),
    async () => (await import('./cluster-moves.js')).planLabels,
    formats,
  );
  addClientAction(
    ofStep('deregister <cluster>', 'What deregistering a cluster and removing its policies would do'),
    async () => (await import('./cluster-moves.js')).planDeregistration,
    formats,
  );
}
