import { type Command, InvalidArgumentError, Option } from 'commander';
import { addSwitch, choiceFlag, kustomizeFlag, repeatedFlag, textFlag } from '../input/flags.js';

async function exitWith(succeeded: Promise<boolean>): Promise<void> {
  if (!(await succeeded)) process.exitCode = 1;
}

function addCommandWithFiles(parent: Command, name: string, description: string, letter = 'f'): Command {
  const about = 'a file or folder of YAML or JSON, or - for standard input; repeatable';
  return parent
    .command(name)
    .description(description)
    .addOption(repeatedFlag(`-${letter}, --filename <path>`, about))
    .addOption(kustomizeFlag())
    .addOption(repeatedFlag('-i, --image <reference>', 'an OCI artifact, as REGISTRY/REPOSITORY:TAG; repeatable'))
    .addOption(textFlag('-d, --tempdir <folder>', "gator's flag; images are unpacked in memory").hideHelp());
}

function withNamespace(command: Command): Command {
  return command.addOption(textFlag('--namespace <name>', 'the namespace of namespaced objects that name none'));
}

function externalDataFlag(): Option {
  return textFlag('--external-data <path>', 'a file with the answers of providers, by provider and then by key');
}

function withCelFlags(command: Command): Command {
  addSwitch(command, '--enable-k8s-native-validation', 'run CEL where a template has it; =false runs its Rego', true);
  const about = 'the failure policy of a CEL source that names none';
  return command.addOption(
    choiceFlag('--default-k8s-native-validation-failure-policy <policy>', about, ['Fail', 'Ignore']),
  );
}

function withEngineFlags(command: Command): Command {
  addSwitch(command, '-t, --trace', "write OPA's trace of each Rego evaluation to standard error");
  return withCelFlags(command);
}

function withOutput(command: Command, formats: string[]): Command {
  return command.addOption(choiceFlag('-o, --output <format>', 'the output format', formats));
}

function addTest(program: Command): void {
  const command = addCommandWithFiles(
    program,
    'test',
    'Judge objects by the constraints among them, as gator test does',
  );
  withOutput(withNamespace(command), ['default', 'json', 'yaml', 'junit', 'sarif']);
  command.addOption(externalDataFlag());
  addSwitch(command, '--deny-only', 'print only the violations that deny');
  addSwitch(command, '--stats', 'add the run time to JSON and YAML output');
  addSwitch(command, '-v, --verbose', "write what Rego's print() says to standard error");
  withEngineFlags(command).action(async (options) => exitWith((await import('./test.js')).test(options)));
}

function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('Run test suites, as gator verify does')
    .argument('<path>', 'a suite, a folder of suites, or FOLDER/... for all below it')
    .addOption(textFlag('-r, --run <pattern>', 'run the tests and cases whose names match; TEST//CASE picks by both'));
  addSwitch(withOutput(command, ['default', 'junit', 'sarif']), '-v, --verbose', 'print every test and case');
  withEngineFlags(command).action(async (path, options) =>
    exitWith((await import('./verify.js')).verify(path, options)),
  );
}

function parseIterations(text: string): number {
  const [, digits] = /^=?([1-9]\d{0,5})$/.exec(text) ?? [];
  if (!digits) throw new InvalidArgumentError('Give a whole number from 1 to 999999.');
  return Number(digits);
}

function addBench(program: Command): void {
  const command = addCommandWithFiles(
    program,
    'bench',
    'Rank constraints by what they cost Gatehouse on the given objects',
  );
  withOutput(withNamespace(withCelFlags(command)), ['table', 'json', 'yaml'])
    .addOption(
      new Option('-n, --iterations <count>', 'the timed runs of each constraint')
        .argParser(parseIterations)
        .default(10),
    )
    .addOption(externalDataFlag())
    .action(async (options) => exitWith((await import('./bench.js')).bench(options)));
}

function addSyncTest(program: Command): void {
  const sync = program.command('sync').description('Check Configs and SyncSets');
  const command = addCommandWithFiles(sync, 'test', 'Check that the kinds which templates require are replicated', 'n');
  addSwitch(command, '-f, --force-omit-gvk-manifest', 'take every replicated kind to exist in the cluster');
  command.action(async (options) => exitWith((await import('./sync-test.js')).syncTest(options)));
}

export function addOfflineCommands(program: Command): void {
  addTest(program);
  addVerify(program);

  withNamespace(
    addCommandWithFiles(program, 'expand', 'Print the objects that workloads imply, as gator expand does', 'n'),
  )
    .addOption(choiceFlag('-f, --format <format>', 'the output format', ['yaml', 'json']))
    .addOption(textFlag('-o, --outputfile <path>', 'write to this file'))
    .action(async (options) => exitWith((await import('./expand.js')).expand(options)));

  withOutput(
    withNamespace(addCommandWithFiles(program, 'mutate', 'Print objects as the mutators among them leave them')),
    ['yaml', 'json'],
  )
    .option('--explain', 'tell on standard error what each mutator changed, or why it did not apply')
    .addOption(choiceFlag('--operation <operation>', 'the operation of the request', ['CREATE', 'UPDATE']))
    .option('--username <name>', 'the user who makes the request')
    .addOption(externalDataFlag())
    .action(async (options) => exitWith((await import('./mutate.js')).mutate(options)));

  withOutput(
    addCommandWithFiles(program, 'lint', 'Report what a cluster would refuse in policies, or silently ignore'),
    ['default', 'json', 'junit', 'sarif'],
  )
    .option('--strict', 'fail on warnings too')
    .option('--gatekeeper-version <version>', 'also report what this Gatekeeper lacks, such as 3.21')
    .action(async (options) => exitWith((await import('./lint.js')).lint(options)));

  withOutput(
    addCommandWithFiles(program, 'render', 'Print the plain Gatekeeper manifests that a cluster would receive'),
    ['yaml', 'json'],
  )
    .option('--explain', 'tell on standard error what is not released, and why')
    .action(async (options) => exitWith((await import('./render.js')).render(options)));

  addSyncTest(program);
  addBench(program);
}
