import { readObjects } from '../documents/index.js';
import { clusterScopedKindsOf, isNamespace } from '../match/index.js';
import type { KubeObject } from '../model.js';
import { Evaluator } from './evaluator.js';
import type { Outcome } from './outcome.js';

export interface TestOptions {
  cel?: boolean;
  celFailurePolicy?: 'Fail' | 'Ignore';
  namespace?: string;
}

export interface TestedObject {
  object: KubeObject;
  outcome: Outcome;
}

export async function testFiles(
  files: { path: string; bytes: Uint8Array }[],
  options: TestOptions = {},
): Promise<TestedObject[]> {
  const objects = files.flatMap(({ path, bytes }) => readObjects(bytes, path));
  const evaluator = await Evaluator.compile(objects, options);
  if (objects.length === 0) throw new Error('no input data identified');
  if (evaluator.refusal) throw new Error(evaluator.refusal);
  const context = {
    namespaces: objects.filter(isNamespace),
    inventory: objects,
    clusterScopedKinds: clusterScopedKindsOf(objects),
  };
  return [...evaluator.testEach(objects, context)]
    .filter(([, { results, unknowns, error }]) => results.length > 0 || unknowns.length > 0 || error)
    .map(([object, outcome]) => ({ object, outcome }));
}
