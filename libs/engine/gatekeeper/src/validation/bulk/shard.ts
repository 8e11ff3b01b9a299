import { InputError } from '@gatehouse/base';
import { groupOf, type KubeObject, namespaceOf, readObjects, roleOf } from '@gatehouse/manifests';
import { clusterScopedKindsOf, isClusterScoped, isNamespace } from '../../match/scope.js';
import type { ClusterContext } from '../../verdicts.js';
import type { CompileOptions } from '../constraints.js';
import type { Evaluator } from '../evaluator.js';
import type { Outcome } from '../outcome.js';
import type { Chunk } from './chunks.js';

export interface TestOptions extends Pick<
  CompileOptions,
  'cel' | 'celFailurePolicy' | 'deadlineMs' | 'memoryMb' | 'explain' | 'shortcuts'
> {
  /** The namespace for namespaced objects that name none. */
  namespace?: string;
  externalData?: ClusterContext['externalData'];
  /** The most threads to use, the calling one included. The default is the number of cores, up to 8. */
  threads?: number;
}

export interface TestedObject {
  object: KubeObject;
  outcome: Outcome;
}

/** What all threads of a run have in common. */
export interface SharedRun {
  chunks: Chunk[];
  /** Holds the index of the next chunk that no thread has taken. */
  next: Int32Array;
  options: TestOptions;
}

/** A thread's results by chunk index. Undefined if a chunk could not be evaluated on its own. */
export type ResultsByChunk = Map<number, TestedObject[]> | undefined;

export function withDefaultNamespace(
  object: KubeObject,
  namespace: string | undefined,
  clusterScopedKinds?: string[],
): KubeObject {
  if (!namespace || namespaceOf(object) || isClusterScoped(groupOf(object.apiVersion), object.kind, clusterScopedKinds))
    return object;
  return { ...object, metadata: { ...object.metadata, namespace } };
}

function isContext(object: KubeObject): boolean {
  return roleOf(object) !== undefined || isNamespace(object) || object.kind === 'CustomResourceDefinition';
}

/** A chunk that did not look like context holds a policy, a Namespace or a CRD. */
class NotSeparableError extends Error {}

/** One thread's share of a run. It takes the next free chunk until none is left. */
export class Shard {
  private readonly read = new Map<number, KubeObject[]>();
  private readonly taken: number[] = [];

  constructor(private readonly run: SharedRun) {}

  /** Reads the policies, Namespaces and CRDs. The line of an InputError counts from the start of its chunk. */
  readContext(): KubeObject[] {
    return this.run.chunks.flatMap((chunk, index) => (chunk.isContext ? this.objectsIn(index).filter(isContext) : []));
  }

  /** Takes and parses a chunk while the policies compile. Returns false if none is left or it cannot be parsed. */
  readAhead(): boolean {
    const index = this.take();
    if (index === undefined) return false;
    this.taken.push(index);
    try {
      this.objectsIn(index);
    } catch {
      // `evaluate` parses the chunk again and handles the error.
      return false;
    }
    return true;
  }

  evaluate(evaluator: Evaluator, contextObjects: KubeObject[]): ResultsByChunk {
    const { namespace, externalData } = this.run.options;
    const clusterScopedKinds = clusterScopedKindsOf(contextObjects);
    const place = (object: KubeObject): KubeObject => withDefaultNamespace(object, namespace, clusterScopedKinds);
    const results = new Map<number, TestedObject[]>();
    const destinations: TestedObject[][] = [];
    const objects = function* (shard: Shard): Generator<KubeObject> {
      for (let index; (index = shard.taken.shift() ?? shard.take()) !== undefined; shard.read.delete(index)) {
        const found: TestedObject[] = [];
        results.set(index, found);
        for (const object of shard.objectsIn(index)) {
          destinations.push(found);
          yield place(object);
        }
      }
    };
    try {
      const inventory = evaluator.readsInventory
        ? this.run.chunks.flatMap((_, index) => this.objectsIn(index)).map(place)
        : [];
      const context = { namespaces: contextObjects.filter(isNamespace), inventory, clusterScopedKinds, externalData };
      for (const [object, outcome] of evaluator.testEach(objects(this), context)) {
        const found = destinations.shift();
        if (outcome.results.length > 0 || outcome.unknowns.length > 0 || outcome.error)
          found?.push({ object, outcome });
      }
      return results;
    } catch (error) {
      if (!(error instanceof InputError || error instanceof NotSeparableError)) throw error;
      Atomics.store(this.run.next, 0, this.run.chunks.length);
      return undefined;
    }
  }

  private take(): number | undefined {
    const index = Atomics.add(this.run.next, 0, 1);
    return index < this.run.chunks.length ? index : undefined;
  }

  private objectsIn(index: number): KubeObject[] {
    const chunk = this.run.chunks[index] as Chunk;
    const objects = this.read.get(index) ?? readObjects(chunk.bytes, chunk.path);
    if (!chunk.isContext && objects.some(isContext)) throw new NotSeparableError();
    this.read.set(index, objects);
    return objects;
  }
}
