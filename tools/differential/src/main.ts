import { type Lab, startLab } from '@gatehouse/lab';
import { EnginePool } from '@gatehouse/policy-set';
import { generatePods, generateStrays } from '../../bench/src/engine-objects.js';
import { podPolicies } from '../../bench/src/engine-policies.js';
import { auditAgainstGator, testAgainstGator } from './against-gator.js';
import { loadingAgainstGator } from './against-loading.js';
import { againstMutation } from './against-mutation.js';
import { againstOlder } from './against-older.js';
import { againstSchemas, compareRefusals } from './against-refusals.js';
import { againstValidation } from './against-validation.js';
import { type Comparison, report } from './comparison.js';
import { type Corpus, readLibrary } from './corpus.js';
import { generatePolicies } from './generate-policies.js';
import { awkwardPolicies, celProbes, regoProbes } from './probes.js';
import { Command, InvalidArgumentError, Option } from 'commander';

const GENERATED_PODS = 300;
/** Enough objects for every thread to start reusing clean reviews. */
const GENERATED_REPLICAS = 1500;

async function* inLab(
  work: (lab: Lab) => AsyncIterable<Comparison> | Promise<Comparison>[],
): AsyncGenerator<Comparison> {
  const lab = await startLab({ auditInterval: 0 });
  try {
    yield* work(lab);
  } finally {
    await lab.stop();
  }
}

async function* againstGator(
  pool: EnginePool,
  corpus: Corpus,
  celSettings = [true, false],
): AsyncGenerator<Comparison> {
  for (const cel of celSettings) yield testAgainstGator(corpus, cel);
  yield auditAgainstGator(pool, corpus);
}

async function* againstWebhook(pool: EnginePool, corpus: Corpus): AsyncGenerator<Comparison> {
  for (const engine of ['Rego', 'K8sNativeValidation'])
    yield* inLab((lab) => [againstValidation(lab, pool, corpus, engine)]);
}

const library = (): string => options.library ?? command.error('error: this check needs --library');

const CHECKS: Record<string, (pool: EnginePool) => AsyncIterable<Comparison>> = {
  library: (pool) => againstGator(pool, readLibrary(library())),
  pods(pool) {
    const objects = [...generatePods({ count: GENERATED_PODS, seed: options.seed })];
    return againstGator(pool, { name: 'generated Pods', policies: podPolicies(library()), objects, requests: [] });
  },
  replicas(pool) {
    const objects = [...generateStrays({ count: GENERATED_REPLICAS, seed: options.seed }, 0.15)];
    return againstGator(pool, { name: 'generated replicas', policies: podPolicies(library()), objects, requests: [] });
  },
  rego: (pool) => againstGator(pool, regoProbes(), [false]),
  cel: (pool) => againstGator(pool, celProbes(), [true]),
  async *policies(pool) {
    yield testAgainstGator(awkwardPolicies(), true);
    yield* againstWebhook(pool, awkwardPolicies());
  },
  validation: (pool) => againstWebhook(pool, readLibrary(library())),
  mutation: (pool) => inLab((lab) => againstMutation(lab, pool, options.seed, options.scenarios)),
  schemas: (pool) => inLab((lab) => [againstSchemas(lab, pool)]),
  async *older(pool) {
    process.env.LAB_GATEKEEPER = 'older';
    try {
      yield* inLab((lab) => [againstOlder(lab, pool)]);
    } finally {
      delete process.env.LAB_GATEKEEPER;
    }
  },
  async *loading(pool) {
    const groups = generatePolicies(options.seed, options.scenarios);
    yield loadingAgainstGator(groups);
    yield* inLab((lab) => [
      compareRefusals(lab, pool, 'generated policies', groups).then(({ comparison }) => comparison),
    ]);
  },
};

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

const command: Command = new Command('npm run differential --')
  .description(
    "Compares Gatehouse's answers with those of gator and of a real Gatekeeper. Exits with 1 on a difference.",
  )
  .option('--library <path>', 'a checkout of open-policy-agent/gatekeeper-library')
  .addOption(new Option('--only <checks...>', 'run only these').choices(Object.keys(CHECKS)))
  .option('--seed <number>', 'for generated policies and objects', wholeNumber, 1)
  .option(
    '--scenarios <count>',
    'groups of generated mutators, and pairs of flaws in generated constraints',
    wholeNumber,
    200,
  )
  .addOption(
    new Option('--shortcuts <settings...>', 'the values of GATEHOUSE_ENGINE_SHORTCUTS to run each check with')
      .choices(['on', 'off'])
      .default(['on', 'off']),
  )
  .option('--show <count>', 'differences to print for each comparison', wholeNumber, 10)
  .parse();
const options = command.opts<{
  library?: string;
  only?: string[];
  seed: number;
  scenarios: number;
  show: number;
  shortcuts: string[];
}>();

for (const setting of options.shortcuts) {
  // The pool and the `gatehouse test` processes both read the setting from the environment.
  process.env.GATEHOUSE_ENGINE_SHORTCUTS = setting;
  const pool = new EnginePool();
  try {
    for (const check of options.only ?? Object.keys(CHECKS)) {
      for await (const comparison of CHECKS[check]!(pool)) {
        console.log(report({ ...comparison, title: `${comparison.title}, shortcuts ${setting}` }, options.show));
        if (comparison.differences.length) process.exitCode = 1;
      }
    }
  } finally {
    await pool.close();
  }
}
