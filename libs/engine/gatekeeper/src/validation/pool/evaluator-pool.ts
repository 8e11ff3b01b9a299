import { availableParallelism } from 'node:os';
import type { Piscina } from 'piscina';
import { type KubeObject, roleOf, shortcutsEnabled } from '@gatehouse/manifests';
import { digestOf } from '@gatehouse/rego';
import { readsInventory } from '../../rego/template-source.js';
import type { Admission, AdmissionRequest, ClusterContext, Review, Verdict } from '../../verdicts.js';
import { compileReplication } from '../inventory.js';
import { threadFile } from '../thread-file.js';
import { type EvaluationTask, LISTS_MISSING, type SharedList, type ThreadOptions, type Work } from './protocol.js';

export interface PoolOptions extends ThreadOptions {
  /** Threads for audits and other long work. Small reviews have their own. */
  threads?: number;
  /** How long one slice of a job may take in all, before its thread is replaced. */
  taskTimeoutMs?: number;
  /** The JavaScript heap of one thread. */
  heapMb?: number;
}

/**
 * The objects in a job's lists must not be changed later: the pool recognises them by identity and does not resend
 * them.
 */
export interface SetJob {
  /** A tenant's id. */
  scope: string;
  manifests: KubeObject[];
  context: ClusterContext;
  /** The minor number of the cluster's Gatekeeper, if it is older than the reference. */
  gatekeeperMinor?: number;
}

type PoolName = 'quick' | 'long';

const SLICE = 500;
const QUICK_REQUESTS = 20;
const QUICK_THREADS = 3;
const IDLE_MS = 600_000;

const serializedLists = new WeakMap<KubeObject, { items: KubeObject[]; shared: Required<SharedList> }>();

function serializeList(items: KubeObject[]): Required<SharedList> {
  const [first] = items;
  const known = first && serializedLists.get(first);
  if (known?.items.length === items.length && known.items.every((item, at) => item === items[at])) return known.shared;
  const json = JSON.stringify(items);
  const shared = { json, digest: digestOf(json) };
  if (first) serializedLists.set(first, { items: [...items], shared });
  return shared;
}

function visibleInventory({ manifests, context }: SetJob): KubeObject[] {
  const isRead =
    context.inventory.length > 0 && manifests.some((one) => roleOf(one) === 'template' && readsInventory(one));
  return isRead ? context.inventory.filter(compileReplication(manifests)) : [];
}

/**
 * Runs tenants' policies in worker threads, never on the caller's event loop. A subclass can run `OtherTask`s on the same
 * threads, whose entry point, `engine.thread.ts`, hands every other task to `runEvaluationTask`.
 */
export class EvaluatorPool<OtherTask = never> {
  private readonly pools = new Map<PoolName, Promise<Piscina>>();
  private readonly threads: number;
  private readonly shortcuts: boolean;
  private isClosed = false;

  constructor(private readonly options: PoolOptions = {}) {
    this.threads = options.threads ?? Math.min(availableParallelism(), 8);
    // Read here, so that a bad value stops the hub as it starts and not at its first job.
    this.shortcuts = options.shortcuts ?? shortcutsEnabled();
  }

  /** Evaluates objects, given as JSON texts, as Gatekeeper's audit does. */
  audit(job: SetJob & { objects: string[] }): Promise<Verdict[]> {
    return this.inSlices('long', job, job.objects, (objects) => ({ type: 'audit', objects }));
  }

  /** Evaluates the next Pod of each workload, given as a JSON text, as the cluster's webhooks would. */
  admitNextPods(job: SetJob & { objects: string[] }): Promise<(Admission | undefined)[]> {
    return this.inSlices('long', job, job.objects, (objects) => ({ type: 'next-pods', objects }));
  }

  /** Evaluates requests as the cluster's webhooks do. `bulk` keeps them off the threads reserved for small reviews. */
  review(job: SetJob & { requests: AdmissionRequest[]; bulk?: boolean }): Promise<Review[]> {
    const poolName = !job.bulk && job.requests.length <= QUICK_REQUESTS ? 'quick' : 'long';
    return this.inSlices(poolName, job, job.requests, (requests) => ({ type: 'review', requests }));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.pools.values()].map(async (poolName) => (await poolName).destroy()));
  }

  /** Runs a job in slices, at most one per thread at a time, so that slices of other jobs can run in between. */
  private async inSlices<Item, Answer>(
    poolName: PoolName,
    job: SetJob,
    items: Item[],
    workOf: (slice: Item[]) => Work,
  ): Promise<Answer[]> {
    const { clusterScopedKinds, externalData, namespaces, webhooks } = job.context;
    const lists = {
      manifests: serializeList(job.manifests),
      namespaces: serializeList(namespaces),
      inventory: serializeList(visibleInventory(job)),
    };
    const digests = {
      manifests: { digest: lists.manifests.digest },
      namespaces: { digest: lists.namespaces.digest },
      inventory: { digest: lists.inventory.digest },
    };
    const size = Math.min(SLICE, Math.max(SLICE / 5, Math.ceil(items.length / this.threads)));
    const answers: Answer[][] = [];
    let next = 0;
    const work = async (): Promise<void> => {
      for (let index; (index = next++) * size < items.length;) {
        const task = {
          scope: job.scope,
          clusterScopedKinds,
          externalData,
          webhooks,
          gatekeeperMinor: job.gatekeeperMinor,
          ...workOf(items.slice(index * size, (index + 1) * size)),
        };
        const answer = await this.run<Answer[] | typeof LISTS_MISSING>(poolName, { ...task, ...digests });
        answers[index] = answer === LISTS_MISSING ? await this.run(poolName, { ...task, ...lists }) : answer;
      }
    };
    try {
      await Promise.all(Array.from({ length: this.threads }, work));
    } finally {
      next = Infinity;
    }
    return answers.flat();
  }

  protected async run<Answer>(poolName: PoolName, task: EvaluationTask | OtherTask): Promise<Answer> {
    if (this.isClosed) throw new Error('The engine pool is closed');
    const starting = this.pools.get(poolName) ?? this.start(poolName);
    this.pools.set(poolName, starting);
    const { taskTimeoutMs = 600_000 } = this.options;
    const overdue = new AbortController();
    const timer = setTimeout(() => overdue.abort(), taskTimeoutMs).unref();
    try {
      return (await (await starting).run(task, { signal: overdue.signal })) as Answer;
    } catch (cause) {
      if (!overdue.signal.aborted) throw cause;
      throw new Error(`The policies did not finish in ${taskTimeoutMs / 1000} s`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  private async start(poolName: PoolName): Promise<Piscina> {
    // Imported lazily because the offline commands load this module too, and they must start quickly.
    const { Piscina } = await import('piscina');
    const { cacheDir, deadlineMs, memoryMb, heapMb = 1024 } = this.options;
    const threads = new Piscina({
      filename: threadFile('engine'),
      minThreads: 0,
      maxThreads: poolName === 'quick' ? QUICK_THREADS : this.threads,
      idleTimeout: IDLE_MS,
      atomics: 'disabled',
      execArgv: process.execArgv.filter((flag) => flag.startsWith('--cpu-prof')),
      workerData: { cacheDir, deadlineMs, memoryMb, shortcuts: this.shortcuts } satisfies ThreadOptions,
      resourceLimits: { maxOldGenerationSizeMb: heapMb },
    });
    // A thread that dies between tasks is replaced when the next one comes.
    return threads.on('error', () => {});
  }
}
