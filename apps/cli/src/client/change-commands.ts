import { Option, type Command } from 'commander';
import { kustomizeFlag } from '../input/flags.js';
import {
  changeNumberArgument,
  addClientAction,
  listFlag,
  withListFlags,
  selectorFlag,
  timeoutFlag,
  parseWholeNumber,
} from './flags.js';
import { addPlanCommands, addRollbackCommand } from './plan-commands.js';

const REPORT_FORMATS = ['table', 'json', 'markdown'];
const IMPACTS = ['new-violations', 'new-denials', 'denied-workloads', 'mutations', 'unknown'];
const OPEN_STATES = ['EVALUATING', 'FAILED', 'IN_REVIEW'];
const LATER_STATES = ['REJECTED', 'WITHDRAWN', 'ROLLING_OUT', 'HALTED', 'RELEASED', 'ROLLED_BACK', 'SUPERSEDED'];

const setFlag = (): Option => new Option('-s, --set <name>', "the policy set; the folder's name unless given");
const noteFlag = (): Option => new Option('--note <text>', 'a note on the version, such as its commit');
const failOnFlag = (choices: string[]): Option => listFlag('--fail-on <findings>', 'fail on any of', choices);

function withEvaluationFlags(command: Command): Command {
  return command
    .addOption(kustomizeFlag())
    .addOption(setFlag())
    .option('--version <number>', 'without a folder: which version; the newest unless given', parseWholeNumber)
    .addOption(noteFlag())
    .addOption(selectorFlag())
    .addOption(timeoutFlag('30m'));
}

function addVersions(program: Command): void {
  addClientAction(
    program
      .command('push')
      .description('Store a folder as the next version of a policy set, which is created if it is new')
      .argument('<folder>', 'a folder or a file, or - for standard input')
      .addOption(kustomizeFlag())
      .addOption(setFlag())
      .addOption(noteFlag())
      .option('--explain', 'list what it would release, and what not'),
    async () => (await import('./versions.js')).push,
  );
  addClientAction(
    program
      .command('diff')
      .description('Compare a folder with a version, two versions, or a change with what is in force')
      .argument('[folder]', 'compared without being stored; - for standard input')
      .addOption(kustomizeFlag())
      .addOption(setFlag())
      .option('--from <version>', 'the newest for a folder, otherwise the one before --to', parseWholeNumber)
      .option('--to <version>', 'the newest unless given', parseWholeNumber)
      .addOption(
        new Option('--change <number>', 'a change').argParser(parseWholeNumber).conflicts(['set', 'from', 'to']),
      )
      .addOption(failOnFlag(['differences', 'loosenings'])),
    async () => (await import('./versions.js')).diff,
  );
  addClientAction(
    withEvaluationFlags(program.command('preview'))
      .argument('[folder]', 'a folder or file to push first, or - for standard input')
      .description('Show what a version would do to clusters, without opening a change')
      .addOption(failOnFlag(IMPACTS)),
    async () => (await import('./propose.js')).preview,
    REPORT_FORMATS,
  );
  addClientAction(
    withEvaluationFlags(program.command('propose'))
      .argument('[folders...]', 'folders or files to push first, one for each set, or - for standard input')
      .description('Open a change, wait for its evaluation and show its impact')
      .option('-m, --title <text>', 'what the change is for')
      .option('--description <text>', 'more for its reviewers')
      .option('--rollout <file>', 'a rollout plan, as YAML or JSON')
      .addOption(new Option('--retire', 'take the set off the clusters').conflicts(['version', 'amend']))
      .addOption(listFlag('--release <set[@version]>', 'also release this set, at its newest version unless given'))
      .addOption(listFlag('--retire-set <set>', 'also retire this set').conflicts('amend'))
      .option('--adopt', "take over others' objects of the same names")
      .option('--amend <change>', 'amend this change instead of opening one', parseWholeNumber)
      .addOption(failOnFlag([...IMPACTS, 'loosenings']))
      .addOption(new Option('--wait', 'wait for the evaluation').hideHelp())
      .addOption(new Option('--no-wait', 'return once the change is open').conflicts('failOn')),
    async () => (await import('./propose.js')).propose,
    REPORT_FORMATS,
  );
}

export function addChangeCommands(program: Command): void {
  const load = () => import('./changes.js');
  const onChange = (parent: Command, name: string, description: string): Command =>
    parent.command(name).description(description).addArgument(changeNumberArgument());

  addVersions(program);
  addClientAction(
    onChange(program, 'approve', "Approve someone else's change")
      .option('-m, --comment <text>', 'a comment')
      .option('--revision <number>', 'refuse if the change has moved past the revision that you read', parseWholeNumber)
      .option('--wait', 'wait until it is released')
      .addOption(timeoutFlag('30m')),
    async () => (await load()).approve,
  );
  addRollbackCommand(program);
  addPlanCommands(program);

  const changes = program.command('changes').alias('change').description('List, show, follow and steer changes');
  addClientAction(
    withListFlags(changes.command('list').description('List changes, newest first'))
      .addOption(listFlag('--state <states>', 'only those in one of', [...OPEN_STATES, ...LATER_STATES]))
      .addOption(listFlag('-s, --set <names>', 'only those of these policy sets'))
      .option('--awaiting-me', 'only those that want your approval'),
    async () => (await load()).listChanges,
  );
  addClientAction(
    onChange(changes, 'show', 'Show a change and its impact'),
    async () => (await import('./propose.js')).showChange,
    REPORT_FORMATS,
  );
  addClientAction(
    onChange(changes, 'wait', 'Wait until a change is released, or cannot go on').addOption(timeoutFlag('30m')),
    async () => (await load()).waitForRelease,
  );
  addClientAction(
    onChange(changes, 'reject', "Reject someone else's change").option('-m, --comment <text>', 'why'),
    async () => (await load()).changeActionCommand('rejection'),
  );
  addClientAction(onChange(changes, 'withdraw', 'Withdraw your change'), async () =>
    (await load()).changeActionCommand('withdrawal'),
  );
  addClientAction(onChange(changes, 'pause', 'Start no further wave'), async () =>
    (await load()).changeActionCommand('pause'),
  );
  addClientAction(onChange(changes, 'resume', 'Go on after a pause or a halt'), async () =>
    (await load()).changeActionCommand('resume'),
  );
}
