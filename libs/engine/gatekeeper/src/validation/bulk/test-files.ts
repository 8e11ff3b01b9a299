import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { InputError, roleOf, scanObjects } from '@gatehouse/manifests';
import { readsInventory } from '../../rego/template-source.js';
import { Evaluator } from '../evaluator.js';
import { threadFile } from '../thread-file.js';
import { type InputFile, type Piece, piecesOf, sharePieces } from './chunks.js';
import { type Findings, type Plan, Shard, type TestedObject, type TestOptions } from './shard.js';
import type { Briefing } from './test-shard.thread.js';

/** What repays the start of a thread. Comparing objects with an inventory makes far more work of the same bytes. */
const BYTES_PER_THREAD = { plain: 3 << 20, referential: 150 << 10 };
const MAX_THREADS = 8;

function startHelper(plan: Plan): { worker: Worker; findings: Promise<Findings> } {
  const worker = new Worker(threadFile('test-shard'), { workerData: plan, execArgv: [] });
  const findings = once(worker, 'message').then(([found]) => found as Findings);
  // Nobody waits for a helper whose share the others have done.
  findings.catch(() => {});
  return { worker, findings };
}

/** Undefined if the pieces cannot be judged apart. */
async function testPieces(pieces: Piece[], options: TestOptions): Promise<TestedObject[] | undefined> {
  const plan: Plan = { pieces, next: new Int32Array(new SharedArrayBuffer(4)), options };
  const shard = new Shard(plan);
  const contextObjects = shard.readContext();
  const isReferential = contextObjects.some((object) => roleOf(object) === 'template' && readsInventory(object));
  const size = pieces.reduce((total, { bytes, isContext }) => total + (isContext ? 0 : bytes.length), 0);
  const worthwhile = Math.floor(size / BYTES_PER_THREAD[isReferential ? 'referential' : 'plain']);
  const threads = options.explain
    ? 1
    : Math.min(options.threads ?? Math.min(availableParallelism(), MAX_THREADS), worthwhile);
  if (threads > 1) plan.pieces = sharePieces(pieces);
  const helpers = Array.from({ length: threads - 1 }, () => startHelper(plan));
  try {
    const evaluator = await Evaluator.compile(contextObjects, options);
    if (evaluator.refusal) {
      if (size > 0) return undefined;
      throw new Error(evaluator.refusal);
    }
    for (const { worker } of helpers)
      worker.postMessage({ contextObjects, compiled: evaluator.compiled } satisfies Briefing);
    const all = shard.judge(evaluator, contextObjects);
    for (const { findings } of helpers) {
      if (!all || all.size === pieces.length) break;
      const found = await findings;
      if (!found) return undefined;
      for (const [index, objects] of found) all.set(index, objects);
    }
    return all && pieces.flatMap((_, index) => all.get(index) ?? []);
  } finally {
    for (const { worker } of helpers) void worker.terminate();
  }
}

/**
 * Judges every object of the files by the policies among them, as `gator test` does, and gives those with something
 * to report, in input order. Objects are read, judged and forgotten a piece at a time, on every core.
 */
export async function testFiles(files: InputFile[], options: TestOptions = {}): Promise<TestedObject[]> {
  const pieces = files.flatMap((file) => [...piecesOf(file)]);
  const found = await testPieces(pieces, options).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
  });
  if (found?.length === 0 && files.every(({ bytes, path }) => scanObjects(bytes, path).next().done)) {
    throw new Error('no input data identified');
  }
  // Whole files give an error its true line, and leave no policy unseen.
  return (
    found ??
    (await testPieces(
      files.map((file) => ({ ...file, isContext: true })),
      options,
    )) ??
    []
  );
}
