import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { InputError } from '@gatehouse/base';
import { type KubeObject, roleOf, scanObjects, shortcutsEnabled } from '@gatehouse/manifests';
import { readsInventory } from '../../rego/template-source.js';
import { Evaluator } from '../evaluator.js';
import { threadFile } from '../thread-file.js';
import { type Chunk, chunksOf, type InputFile, shareChunks } from './chunks.js';
import { type ResultsByChunk, Shard, type SharedRun, type TestedObject, type TestOptions } from './shard.js';
import type { CompiledPolicies } from './test-shard.thread.js';

/** The input size that makes another thread worth starting. Policies that read data.inventory do more work per byte. */
const BYTES_PER_THREAD = { plain: 3 << 20, referential: 150 << 10 };
const MAX_THREADS = 8;

function startWorker(run: SharedRun): { worker: Worker; results: Promise<ResultsByChunk> } {
  const worker = new Worker(threadFile('test-shard'), { workerData: run, execArgv: [] });
  const results = once(worker, 'message').then(([found]) => found as ResultsByChunk);
  // A worker's result is not awaited if the other threads have evaluated every chunk.
  results.catch(() => {});
  return { worker, results };
}

/** Sees the policies, Namespaces and CRDs of a run before they are compiled. It throws to refuse them. */
type PolicyCheck = (objects: KubeObject[]) => void;

/** Returns undefined if the chunks cannot be evaluated separately. */
async function testChunks(
  chunks: Chunk[],
  options: TestOptions,
  check?: PolicyCheck,
): Promise<TestedObject[] | undefined> {
  const run: SharedRun = { chunks, next: new Int32Array(new SharedArrayBuffer(4)), options };
  const shard = new Shard(run);
  const contextObjects = shard.readContext();
  check?.(contextObjects);
  const isReferential = contextObjects.some((object) => roleOf(object) === 'template' && readsInventory(object));
  const size = chunks.reduce((total, { bytes, isContext }) => total + (isContext ? 0 : bytes.length), 0);
  const worthwhile = Math.floor(size / BYTES_PER_THREAD[isReferential ? 'referential' : 'plain']);
  const threads = options.explain
    ? 1
    : Math.min(options.threads ?? Math.min(availableParallelism(), MAX_THREADS), worthwhile);
  if (threads > 1) run.chunks = shareChunks(chunks);
  const workers = Array.from({ length: threads - 1 }, () => startWorker(run));
  try {
    const evaluator = await Evaluator.compile(contextObjects, options);
    if (evaluator.refusal) {
      if (size > 0) return undefined;
      throw new Error(evaluator.refusal);
    }
    for (const { worker } of workers)
      worker.postMessage({ contextObjects, compiled: evaluator.compiled } satisfies CompiledPolicies);
    const all = shard.evaluate(evaluator, contextObjects);
    for (const { results } of workers) {
      if (!all || all.size === chunks.length) break;
      const found = await results;
      if (!found) return undefined;
      for (const [index, objects] of found) all.set(index, objects);
    }
    return all && chunks.flatMap((_, index) => all.get(index) ?? []);
  } finally {
    for (const { worker } of workers) void worker.terminate();
  }
}

/**
 * Evaluates every object in the files against the policies among them, as `gator test` does. Returns the objects that
 * have something to report, in input order. Chunks are parsed, evaluated and released one at a time, on every core.
 */
export async function testFiles(
  files: InputFile[],
  options: TestOptions = {},
  check?: PolicyCheck,
): Promise<TestedObject[]> {
  const wholeFiles = files.map((file) => ({ ...file, isContext: true }));
  const shortcuts = options.shortcuts ?? shortcutsEnabled();
  const chunks = shortcuts ? files.flatMap((file) => [...chunksOf(file)]) : wholeFiles;
  const found = await testChunks(chunks, options, check).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
  });
  if (found?.length === 0 && files.every(({ bytes, path }) => scanObjects(bytes, path).next().done)) {
    throw new Error('no input data identified');
  }
  // If chunking failed, whole files give an error its true line number and hide no policy.
  return found ?? (await testChunks(wholeFiles, options, check)) ?? [];
}
