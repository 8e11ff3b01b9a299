import { isRecord } from '@gatehouse/base';
import { describeObject, type KubeObject, nameOf, roleOf, textOf, valueAt } from '@gatehouse/manifests';
import { compileMatch, MatchError } from '../match/match.js';
import { clusterScopedKindsOf, isNamespace } from '../match/scope.js';
import { engineOf } from '../rego/template-source.js';
import type { ClusterContext } from '../verdicts.js';
import type { CompileOptions } from './constraints.js';
import { Evaluator } from './evaluator.js';
import type { ReviewTarget } from './review-input.js';

export interface BenchOptions extends Pick<CompileOptions, 'cel' | 'celFailurePolicy'> {
  /** The timed passes over the objects, for each constraint. */
  iterations: number;
  externalData?: ClusterContext['externalData'];
}

export interface ConstraintCost {
  kind: string;
  name: string;
  engine: 'cel' | 'rego';
  /** The objects that the constraint matches, generated ones included. */
  matched: number;
  violations: number;
  /** Why answers are unknown, if some are. */
  unknown?: string;
  /** The median time of one pass over all objects. */
  milliseconds: number;
}

function matches(constraint: KubeObject, targets: ReviewTarget[]): number {
  const matcher = compileMatch(valueAt(constraint.spec, 'match'));
  return targets.filter(({ review: { object }, namespace, source }) => {
    try {
      return object !== null && matcher.matches({ object, namespace, source });
    } catch (error) {
      if (error instanceof MatchError) return false;
      throw error;
    }
  }).length;
}

/** A constraint costs the same at every enforcement point, so one that is scoped is measured too. */
function unscoped(constraint: KubeObject): KubeObject {
  return { ...constraint, spec: { ...(isRecord(constraint.spec) && constraint.spec), enforcementAction: 'deny' } };
}

function measure(
  evaluator: Evaluator,
  constraint: KubeObject,
  objects: KubeObject[],
  context: ClusterContext,
  iterations: number,
): Omit<ConstraintCost, 'kind' | 'name' | 'engine'> {
  const timedPass = (): number => {
    const start = performance.now();
    evaluator.test(objects, context);
    return performance.now() - start;
  };
  // The first pass also loads the code and the inventory.
  const start = performance.now();
  const first = [...evaluator.testEach(objects, context)];
  const firstTime = performance.now() - start;
  const failed = first.find(([, { error }]) => error !== undefined);
  if (failed) throw new Error(`auditing ${describeObject(failed[0])}: ${failed[1].error}`);
  const unknowns = first.flatMap(([, outcome]) => outcome.unknowns);
  const overran = unknowns.some(({ cause }) => cause === 'timeout' || cause === 'memory');
  const times = overran ? [firstTime] : Array.from({ length: iterations }, timedPass).sort((a, b) => a - b);
  const targets = first.flatMap(([, , { reviewTargets }]) => reviewTargets);
  return {
    matched: matches(constraint, targets),
    violations: first.reduce((sum, [, { results }]) => sum + results.length, 0),
    unknown: unknowns[0]?.message,
    milliseconds: times[times.length >> 1] ?? firstTime,
  };
}

/**
 * Times each constraint alone on the objects that are no policies, and returns the costliest first. The speed shortcuts
 * are off, because they would answer every pass but the first from memory.
 */
export async function benchConstraints(manifests: KubeObject[], options: BenchOptions): Promise<ConstraintCost[]> {
  const { cel, celFailurePolicy, externalData, iterations } = options;
  const withRole = (role?: string): KubeObject[] => manifests.filter((manifest) => roleOf(manifest) === role);
  const [templates, objects] = [withRole('template'), withRole(undefined)];
  const constraints = new Map(withRole('constraint').map((one) => [`${one.kind}/${nameOf(one)}`, one]));
  if (constraints.size === 0) throw new Error('the input has no constraint to measure');
  if (objects.length === 0)
    throw new Error('the input has no objects; add the manifests to measure the constraints on');
  const context: ClusterContext = {
    namespaces: objects.filter(isNamespace),
    inventory: objects,
    clusterScopedKinds: clusterScopedKindsOf(objects),
    externalData,
  };
  const expanding = [...withRole('expansion'), ...withRole('mutator')];
  const compileOptions: CompileOptions = { cel, celFailurePolicy, alongside: templates, shortcuts: false };
  const costs: ConstraintCost[] = [];
  for (const constraint of constraints.values()) {
    const { kind } = constraint;
    const template = templates.findLast(({ spec }) => textOf(valueAt(spec, 'crd', 'spec', 'names', 'kind')) === kind);
    const policies = [...(template ? [template] : []), unscoped(constraint), ...expanding];
    const evaluator = await Evaluator.compile(policies, compileOptions);
    if (evaluator.refusal) throw new Error(evaluator.refusal);
    compileOptions.compiled ??= evaluator.compiled;
    const engine = (template && engineOf(template, cel)) ?? 'rego';
    costs.push({
      kind,
      name: nameOf(constraint),
      engine,
      ...measure(evaluator, constraint, objects, context, iterations),
    });
  }
  return costs.sort((a, b) => b.milliseconds - a.milliseconds);
}
