import { spawnSync } from 'node:child_process';
import { canonicalJson } from '@gatehouse/base';
import { labProgram } from '@gatehouse/lab';
import { groupOf, type KubeObject, printYaml, refOf, roleOf } from '@gatehouse/manifests';
import type { EnginePool } from '@gatehouse/policy-set';
import { type Answers, collect, compare, type Comparison } from './comparison.js';
import { type Corpus, placed, sizeOf } from './corpus.js';

interface Result {
  msg: string;
  metadata?: { details?: unknown };
  enforcementAction: string;
  constraint: KubeObject;
  violatingObject: KubeObject;
}

/** Keeps the digits of integers that JavaScript would round, in the form that the hub gives them. */
function withLargeIntegersQuoted(json: string): string {
  return json.replace(/(?<= )-?\d{16,}(?=,?$)/gm, (digits) =>
    Number.isSafeInteger(Number(digits)) ? digits : `"${digits}"`,
  );
}

function runTest(command: string[], { policies, objects }: Corpus, cel: boolean): Result[] {
  const input = printYaml([...policies, ...objects]);
  const [program, ...args] = [...command, 'test', '--output=json', `--enable-k8s-native-validation=${cel}`];
  const { stdout, stderr, status } = spawnSync(program!, args, { input, encoding: 'utf8', maxBuffer: 2 ** 29 });
  if (!/^(\[|null)/.test(stdout)) throw new Error(`${command.join(' ')} gave no results: ${stderr || stdout}`);
  const results: Result[] = JSON.parse(withLargeIntegersQuoted(stdout)) ?? [];
  const expected = results.some(({ enforcementAction }) => enforcementAction === 'deny') ? 1 : 0;
  if (status !== expected) throw new Error(`${command.join(' ')} exited with ${status}: ${stderr}`);
  return results;
}

function labelOf({ legend }: Corpus, constraint: string, object: KubeObject): string {
  const { kind, namespace, name } = refOf(object);
  return legend?.get(constraint) ?? `[${constraint}] ${kind} ${namespace}/${name}`;
}

function lineOf(action: string, message: string, details: unknown): string {
  return `${action} ${JSON.stringify(message)} ${canonicalJson(details ?? {})}`;
}

function answersOf(corpus: Corpus, results: Result[]): Answers {
  return collect(
    results.map(({ constraint, violatingObject, enforcementAction, msg, metadata }) => [
      labelOf(corpus, constraint.metadata.name!, violatingObject),
      lineOf(enforcementAction, msg, metadata?.details),
    ]),
  );
}

/** What the hub computes for previews and snapshots. gator sees all of its input, so every kind is replicated. */
async function audit(pool: EnginePool, corpus: Corpus): Promise<Answers> {
  const { policies, objects } = corpus;
  const gvks = objects.map(({ apiVersion, kind }) => ({
    group: groupOf(apiVersion),
    version: apiVersion.split('/').at(-1),
    kind,
  }));
  const syncSet = {
    apiVersion: 'syncset.gatekeeper.sh/v1alpha1',
    kind: 'SyncSet',
    metadata: { name: 'all' },
    spec: { gvks },
  };
  const verdicts = await pool.audit({
    scope: 'differential',
    manifests: [...policies, syncSet],
    context: { namespaces: objects.filter(({ kind }) => kind === 'Namespace'), inventory: objects },
    objects: objects.map((object) => JSON.stringify(object)),
  });
  return collect(
    verdicts.flatMap(({ violations, unknowns }, index) => {
      const label = (name = ''): string => labelOf(corpus, name, objects[index]!);
      return [
        ...violations.map(
          (v) => [label(v.constraint.name), lineOf(v.enforcementAction, v.message, v.details)] as const,
        ),
        ...unknowns.map(({ constraint, message }) => [label(constraint?.name), `unknown: ${message}`] as const),
      ];
    }),
  );
}

/** `gatehouse test` beside `gator test`. */
export async function testAgainstGator(corpus: Corpus, cel: boolean): Promise<Comparison> {
  const theirs = answersOf(corpus, runTest([await labProgram('gator')], corpus, cel));
  const ours = answersOf(corpus, runTest([process.execPath, 'dist/gatehouse.js'], corpus, cel));
  return compare(`test, ${corpus.name}, CEL ${cel ? 'on' : 'off'}`, sizeOf(corpus), theirs, ours);
}

/** The hub's audit beside `gator test`. */
export async function auditAgainstGator(pool: EnginePool, written: Corpus): Promise<Comparison> {
  const corpus = { ...written, objects: written.objects.map(placed) };
  const results = runTest([await labProgram('gator')], corpus, true);
  const theirs = answersOf(
    corpus,
    results.filter(({ violatingObject }) => !roleOf(violatingObject)),
  );
  return compare(`audit, ${corpus.name}`, sizeOf(corpus), theirs, await audit(pool, corpus));
}
