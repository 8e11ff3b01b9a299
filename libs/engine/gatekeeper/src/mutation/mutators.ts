import { describeObject, type KubeObject, sameValue } from '@gatehouse/manifests';
import { MatchError, type MatchSource } from '../match/match.js';
import type { AdmissionRequest, ClusterContext, Mutation, TraceStep, Unknown } from '../verdicts.js';
import { coversKind, MUTATED_OPERATIONS } from './apply-to.js';
import { LocationWalker } from './location-walker.js';
import { patchBetween } from './patch.js';
import { MutationError, resolvePlaceholders } from './placeholders.js';
import { describeMutator, type Mutator, readMutators, type RejectedManifest } from './read-mutators.js';
import { findSchemaConflicts } from './schema-conflicts.js';

export interface MutateOptions {
  /** The Namespace that the object is in. */
  namespace?: KubeObject;
  /** `Original` unless given. */
  source?: MatchSource;
  /** `CREATE` unless given. Expansion passes `none`, which selects only mutators that cover both CREATE and UPDATE. */
  operation?: AdmissionRequest['operation'] | 'none';
  username?: string;
  externalData?: ClusterContext['externalData'];
}

export interface Mutators {
  /** The mutators that a cluster would refuse. They do not run. */
  errors: RejectedManifest[];
  /** The schema conflicts for which a cluster would switch mutators off. Those mutators do not run. */
  conflicts: string[];
  /** Does not modify `object`. The result shares unchanged parts with it, so treat both as read-only. */
  mutate(object: KubeObject, options?: MutateOptions): Mutation;
}

function whyNotSelected(mutator: Mutator, object: KubeObject, options: MutateOptions): string | undefined {
  const { namespace, source = 'Original', operation = 'CREATE' } = options;
  const needed = operation === 'none' ? MUTATED_OPERATIONS : [operation];
  if (!MUTATED_OPERATIONS.includes(needed[0] ?? '')) return `nothing is mutated on ${operation}`;
  const entries = mutator.applyTo?.filter((entry) => coversKind(entry, object.apiVersion, object.kind));
  if (entries?.length === 0) return `applyTo does not name ${object.apiVersion} ${object.kind}`;
  if (entries && !entries.some(({ operations }) => needed.every((name) => operations.includes(name)))) {
    return `applyTo does not cover ${needed.join(' and ')}`;
  }
  const criterion = mutator.matcher.failedCriterion({ object, namespace, source });
  return criterion && `match.${criterion} rules it out`;
}

/** Runs one mutator once, and records the changed paths, or why there are none, in `step`. */
function apply(mutator: Mutator, object: KubeObject, options: MutateOptions, step: TraceStep): KubeObject {
  let reason = whyNotSelected(mutator, object, options);
  let result = object;
  if (!reason) {
    const walker = new LocationWalker(
      mutator.location,
      mutator.tests,
      mutator.editor.editFor(object, options.username ?? ''),
    );
    const reached = walker.walk(object) as KubeObject | undefined;
    result = reached ?? object;
    if (reached) reason = 'the value is already as it would set it';
    else reason = mutator.applyTo ? walker.stopReason : 'the key is already set, and AssignMetadata never overwrites';
  }
  for (const { path } of patchBetween(object, result)) if (!step.paths.includes(path)) step.paths.push(path);
  step.applied = step.paths.length > 0;
  if (step.applied) delete step.reason;
  else step.reason = reason;
  return result;
}

class MutationRun {
  readonly trace: TraceStep[];
  readonly unknowns: Unknown[] = [];
  private hasPlaceholders = false;

  constructor(
    private readonly mutators: Mutator[],
    private readonly switchedOff: Map<Mutator, string>,
    private readonly options: MutateOptions,
  ) {
    this.trace = mutators.map((mutator) => ({
      mutator: mutator.id,
      applied: false,
      paths: [],
      reason: switchedOff.get(mutator) ?? 'the mutation failed before its turn',
    }));
  }

  converge(original: KubeObject): KubeObject {
    let object = original;
    for (let pass = 0; pass <= this.mutators.length; pass++) {
      const before = object;
      object = this.runPass(before);
      if (!sameValue(before, object)) continue;
      if (pass === 0) return original;
      return this.hasPlaceholders
        ? (resolvePlaceholders(object, this.options.externalData, this.unknowns) as KubeObject)
        : object;
    }
    const names = this.trace.filter(({ applied }) => applied).map(({ mutator }) => describeMutator(mutator));
    throw new MutationError(
      `the mutation is not converging after ${this.mutators.length + 1} passes of ${names.join(', ')}`,
    );
  }

  private runPass(start: KubeObject): KubeObject {
    let object = start;
    for (const [index, mutator] of this.mutators.entries()) {
      const step = this.trace[index];
      if (!step || this.switchedOff.has(mutator)) continue;
      try {
        const result = apply(mutator, object, this.options, step);
        if (result !== object && mutator.editor.writesPlaceholders) this.hasPlaceholders = true;
        object = result;
      } catch (failure) {
        if (!(failure instanceof MutationError || failure instanceof MatchError)) throw failure;
        const message = `${describeMutator(mutator.id)}: ${failure.message}`;
        step.reason = failure.message;
        if (failure instanceof MatchError && failure.missingNamespace)
          this.unknowns.push({ cause: 'missing-namespace', message });
        throw new MutationError(message);
      }
    }
    return object;
  }
}

/** Compiles the mutators among the manifests. The caller must skip the namespaces that a Config excludes. */
export function compileMutators(manifests: readonly KubeObject[]): Mutators {
  const { mutators, errors } = readMutators(manifests);
  const conflicts = findSchemaConflicts(mutators);
  const switchedOff = new Map(
    conflicts.flatMap(({ mutators, message }) => mutators.map((one) => [one, message] as const)),
  );
  return {
    errors,
    conflicts: conflicts.map(({ message }) => message),
    mutate(original, options = {}) {
      const run = new MutationRun(mutators, switchedOff, options);
      const { trace, unknowns } = run;
      try {
        const object = run.converge(original);
        return { object, patch: patchBetween(original, object), trace, unknowns };
      } catch (failure) {
        if (!(failure instanceof MutationError)) throw failure;
        return {
          object: original,
          patch: [],
          trace,
          unknowns,
          error: `mutating ${describeObject(original)} failed: ${failure.message}`,
        };
      }
    },
  };
}
