import { LRUCache } from 'lru-cache';
import type { KubeObject } from '@gatehouse/manifests';
import type { ClusterContext } from '../../verdicts.js';
import { Evaluator } from '../evaluator.js';
import { type EvaluationTask, LISTS_MISSING, type SetTask, type ThreadOptions } from './protocol.js';

const evaluators = new LRUCache<string, Evaluator>({ max: 16 });
const MAX_CONTEXT_JSON = 32 << 20;
const contexts = new LRUCache<string, ClusterContext>({ max: 512, maxSize: MAX_CONTEXT_JSON });

async function evaluatorFor(
  { scope, manifests, gatekeeperMinor }: SetTask,
  options: ThreadOptions,
): Promise<Evaluator | undefined> {
  const key = `${scope} ${manifests.digest} ${gatekeeperMinor}`;
  if (!evaluators.has(key) && manifests.json !== undefined) {
    evaluators.set(
      key,
      await Evaluator.compile(JSON.parse(manifests.json) as KubeObject[], { ...options, scope, gatekeeperMinor }),
    );
  }
  return evaluators.get(key);
}

function contextFor({
  scope,
  namespaces,
  inventory,
  clusterScopedKinds,
  externalData,
  webhooks,
}: SetTask): ClusterContext | undefined {
  const key = JSON.stringify([scope, namespaces.digest, inventory.digest, clusterScopedKinds, externalData, webhooks]);
  if (!contexts.has(key) && namespaces.json !== undefined && inventory.json !== undefined) {
    const lists = {
      namespaces: JSON.parse(namespaces.json) as KubeObject[],
      inventory: JSON.parse(inventory.json) as KubeObject[],
    };
    // A context larger than the cache is still kept, evicting all others, since the job's next slice needs it.
    const size = Math.min(key.length + namespaces.json.length + inventory.json.length, MAX_CONTEXT_JSON);
    contexts.set(key, { ...lists, clusterScopedKinds, externalData, webhooks }, { size });
  }
  return contexts.get(key);
}

function* parseEach(texts: string[]): Generator<KubeObject> {
  for (const text of texts) yield JSON.parse(text) as KubeObject;
}

/** Runs one task of an `EvaluatorPool` inside a worker thread. */
export async function runEvaluationTask(task: EvaluationTask, options: ThreadOptions): Promise<unknown> {
  const evaluator = await evaluatorFor(task, options);
  const context = contextFor(task);
  if (!evaluator || !context) return LISTS_MISSING;
  if ('requests' in task) return evaluator.review(task.requests, context);
  return evaluator[task.type === 'audit' ? 'audit' : 'admitNextPods'](parseEach(task.objects), context);
}
