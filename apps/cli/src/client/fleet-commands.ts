import { type Command, Option } from 'commander';
import { repeatedFlag } from '../input/flags.js';
import { addClientAction, listFlag, parseWholeNumber, selectorFlag, withListFlags } from './flags.js';
import { addClusterMoveCommands } from './plan-commands.js';

const GROUPINGS = ['cluster', 'set', 'constraint', 'namespace', 'kind', 'workload', 'action'];

const filenameFlag = (): Option =>
  repeatedFlag('-f, --filename <path>', 'a file or folder of YAML or JSON; repeatable; standard input unless given');

function addClusters(program: Command): void {
  const load = () => import('./clusters.js');
  const clusters = program
    .command('clusters')
    .alias('cluster')
    .description('Register, label and list clusters, and move their files');
  addClientAction(
    clusters
      .command('register <name>')
      .description("Register a cluster; for an agent connection, print the agent's manifest")
      .addOption(listFlag('-l, --label <key=value>', 'a label; repeatable'))
      .addOption(
        new Option('--connection <type>', 'agent unless --kubeconfig is given').choices([
          'agent',
          'direct',
          'snapshot',
        ]),
      )
      .option('--kubeconfig <file>', 'for a direct connection, with its credentials inside; - for standard input'),
    async () => (await load()).registerCluster,
  );
  addClientAction(
    withListFlags(clusters.command('list').description('List clusters and their state')).addOption(selectorFlag()),
    async () => (await load()).listClusters,
  );
  addClientAction(
    clusters
      .command('snapshot <name>')
      .description("Replace a snapshot cluster's inventory with the output of kubectl get")
      .addOption(filenameFlag()),
    async () => (await load()).uploadSnapshot,
  );
  addClientAction(
    clusters.command('desired-state <name>').description('Print the manifests that a cluster should enforce'),
    async () => (await load()).desiredState,
    ['yaml', 'json'],
  );
  addClusterMoveCommands(clusters);
}

export function addFleetCommands(program: Command): void {
  addClusters(program);
  addClientAction(
    withListFlags(program.command('violations').description('List violations across the fleet, newest first'))
      .addOption(listFlag('-c, --cluster <names>', 'only on these clusters'))
      .addOption(selectorFlag())
      .addOption(listFlag('-s, --set <names>', 'only of these policy sets'))
      .addOption(listFlag('--constraint <names>', 'only of these constraints'))
      .addOption(listFlag('-n, --namespace <names>', 'only in these namespaces; globs such as shop-* work'))
      .addOption(listFlag('--kind <kinds>', 'only of these kinds of resource'))
      .addOption(listFlag('--action <actions>', 'only with one of', ['deny', 'warn', 'dryrun']))
      .addOption(listFlag('--state <states>', 'the open ones, or those in one of', ['OPEN', 'RESOLVED', 'EXEMPTED']))
      .option('--search <text>', 'only with this in the message')
      .addOption(listFlag('--group-by <fields>', 'count them by up to four of', GROUPINGS))
      .addOption(listFlag('--fail-on <findings>', 'fail on any of', ['any', 'unknown'])),
    async () => (await import('./violations.js')).listViolations,
    ['table', 'json', 'csv'],
  );
  addClientAction(
    program
      .command('review')
      .description('Ask whether manifests would be admitted, by a cluster or under a version')
      .addOption(filenameFlag())
      .option('-c, --cluster <name>', 'against what it enforces; with --set, it only lends its inventory')
      .option('-s, --set <name>', 'against a version of this policy set')
      .option('--version <number>', 'which version; the newest unless given', parseWholeNumber)
      .option('-n, --namespace <name>', 'the namespace of namespaced objects that name none')
      .addOption(listFlag('--fail-on <findings>', 'fail on these too', ['denied-pods']))
      .option('--explain', 'show the diff of each mutation'),
    async () => (await import('./review.js')).review,
  );
}
