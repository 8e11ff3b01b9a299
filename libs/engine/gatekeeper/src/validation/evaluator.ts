import { type KubeObject, nameOf, roleOf } from '@gatehouse/manifests';
import type { CompiledRego } from '@gatehouse/rego';
import type { Admission, AdmissionRequest, ClusterContext, Mutation, Review, Verdict } from '../verdicts.js';
import { CaseBuilder, type IndexedCluster } from './cases.js';
import {
  compileConstraints,
  type CompileOptions,
  type ConstraintSet,
  type EnforcementPoint,
  type PolicyError,
} from './constraints.js';
import { compileReplication, dataOf } from './inventory.js';
import { nextPodOf } from './next-pod.js';
import { type Outcome, verdictOf } from './outcome.js';
import { Scheduler } from './scheduler.js';
import { type ValidationCase, Validator } from './validator.js';

/**
 * Small batches are cheap to garbage-collect. Large ones start fewer OPA processes for builtins that the host lacks.
 */
const BATCH = { usual: 64, askingOpa: 512 };
const GIVEN_UP_MS = 60_000;
const NO_DATA = {};

function reviewOf(outcome: Outcome, mutation: Mutation): Review {
  const verdict = verdictOf(outcome);
  const unknowns = [...mutation.unknowns, ...verdict.unknowns];
  // If the mutation is unknown, the cluster may validate a different object, so a denial is not certain.
  const isFailed = mutation.error !== undefined || outcome.error !== undefined;
  const isDenied =
    mutation.unknowns.length === 0 &&
    (isFailed || verdict.violations.some(({ enforcementAction }) => enforcementAction === 'deny'));
  return {
    ...verdict,
    unknowns,
    mutation,
    decision: isDenied ? 'denied' : unknowns.length > 0 ? 'unknown' : 'allowed',
  };
}

/**
 * A compiled set of policies that evaluates in the calling thread. Every method is synchronous and bounded by the
 * limits. Passing the same, unchanged context object again avoids reloading its inventory.
 */
export class Evaluator {
  /** Whether any constraint looks at `ClusterContext.inventory`. */
  readonly readsInventory: boolean;
  private readonly cases: CaseBuilder;
  private readonly isReplicated: (object: KubeObject) => boolean;
  private readonly validators = new Map<EnforcementPoint, Validator>();
  private auditing?: Scheduler;
  private current?: { context: ClusterContext; usesWholeInventory: boolean; cluster: IndexedCluster; data: object };

  private constructor(
    manifests: readonly KubeObject[],
    private readonly set: ConstraintSet,
  ) {
    this.cases = new CaseBuilder(manifests);
    this.isReplicated = compileReplication(manifests);
    this.readsInventory = set.constraints.some(({ readsInventory }) => readsInventory);
  }

  /** Compiles the Gatekeeper objects among the manifests. An invalid policy does not throw: see `faults`. */
  static async compile(manifests: readonly KubeObject[], options: CompileOptions = {}): Promise<Evaluator> {
    return new Evaluator(manifests, await compileConstraints(manifests, options));
  }

  /** The templates and constraints that a cluster would not enforce. The affected constraints answer "unknown". */
  get faults(): PolicyError[] {
    return this.set.faults;
  }

  /** Why gator would not run these policies at all. */
  get refusal(): string | undefined {
    const { mutators, expander } = this.cases;
    const faults = this.faults.map(({ object, message }) => `adding ${roleOf(object)} "${nameOf(object)}": ${message}`);
    const rejections = [...mutators.errors, ...expander.errors].map(
      ({ kind, name, message }) => `adding ${kind} "${name}": ${message}`,
    );
    return [...faults, ...rejections, ...mutators.conflicts][0];
  }

  /** The compiled Rego, to pass to `compile` in another thread, which then shares the machine code. */
  get compiled(): CompiledRego | undefined {
    this.set.program?.prepare();
    return this.set.compiled;
  }

  /** Evaluates as gator does: without mutation, with the whole inventory visible, and ignoring Configs. */
  test(
    items: Iterable<KubeObject | AdmissionRequest>,
    context: ClusterContext,
    options: { asSuite?: boolean } = {},
  ): Outcome[] {
    return [...this.testEach(items, context, options)].map(([, outcome]) => outcome);
  }

  /** Like `test`, but holds only one batch in memory at a time. */
  testEach<Item extends KubeObject | AdmissionRequest>(
    items: Iterable<Item>,
    context: ClusterContext,
    { asSuite = false } = {},
  ): Generator<[Item, Outcome, ValidationCase]> {
    return this.run('gator.gatekeeper.sh', items, context, (item, cluster) =>
      'kind' in item
        ? this.cases.forGator(item as KubeObject, cluster, asSuite)
        : this.cases.forGatorRequest(item as AdmissionRequest, cluster),
    );
  }

  /** Evaluates stored objects as Gatekeeper's audit does. */
  audit(objects: Iterable<KubeObject>, context: ClusterContext): Verdict[] {
    const outcomes = this.run('audit.gatekeeper.sh', objects, context, (object, cluster) =>
      this.cases.forAudit(object, cluster),
    );
    return Array.from(outcomes, ([, outcome]) => verdictOf(outcome));
  }

  /** Evaluates requests as the cluster's webhooks do: mutate, expand, validate. */
  review(requests: Iterable<AdmissionRequest>, context: ClusterContext): Review[] {
    return [...this.reviewEach(requests, context)];
  }

  /** How the webhooks would answer each workload's next Pod. Undefined for an object that makes none. */
  admitNextPods(workloads: Iterable<KubeObject>, context: ClusterContext): (Admission | undefined)[] {
    const makesPod: boolean[] = [];
    function* requests(): Generator<AdmissionRequest> {
      for (const workload of workloads) {
        const request = nextPodOf(workload);
        makesPod.push(request !== undefined);
        if (request) yield request;
      }
    }
    const admissions = Array.from(this.reviewEach(requests(), context), ({ mutation, ...rest }) => ({
      ...rest,
      error: mutation.error,
    }));
    return makesPod.map((makes) => (makes ? admissions.shift() : undefined));
  }

  private *reviewEach(requests: Iterable<AdmissionRequest>, context: ClusterContext): Generator<Review> {
    const outcomes = this.run('validation.gatekeeper.sh', requests, context, (request, cluster) =>
      this.cases.forWebhooks(request, cluster),
    );
    for (const [, outcome, { mutation }] of outcomes) yield reviewOf(outcome, mutation);
  }

  private *run<Item, Built extends ValidationCase>(
    point: EnforcementPoint,
    items: Iterable<Item>,
    context: ClusterContext,
    build: (item: Item, cluster: IndexedCluster) => Built,
  ): Generator<[Item, Outcome, Built]> {
    const { constraints, program } = this.set;
    const { cluster, data } = this.prepare(context, point === 'gator.gatekeeper.sh');
    const validator = this.validators.get(point) ?? new Validator(constraints, point, this.set.shortcuts);
    this.validators.set(point, validator);
    const scheduler = this.schedulerFor(point);
    for (const batch of batchesOf(items, () => (scheduler.hasAskedOpa ? BATCH.askingOpa : BATCH.usual))) {
      const cases = batch.map((item) => build(item, cluster));
      program?.begin(data, context.externalData);
      const outcomes = validator.validate(cases, scheduler);
      this.set.explainer?.flush(data);
      yield* outcomes.map((outcome, at) => [batch[at], outcome, cases[at]] as [Item, Outcome, Built]);
    }
  }

  /**
   * Audits keep a scheduler that has given up on a constraint for `GIVEN_UP_MS`. A fleet's audit comes as many jobs,
   * and each would otherwise wait for the same endless constraint again.
   */
  private schedulerFor(point: EnforcementPoint): Scheduler {
    const fresh = new Scheduler(this.set.program, this.set.limits.deadlineMs, this.set.shortcuts);
    if (point !== 'audit.gatekeeper.sh') return fresh;
    const gaveUpAt = this.auditing?.gaveUpAt ?? 0;
    if (!this.auditing || Date.now() - gaveUpAt > GIVEN_UP_MS) this.auditing = fresh;
    return this.auditing;
  }

  private prepare(context: ClusterContext, usesWholeInventory: boolean): { cluster: IndexedCluster; data: object } {
    if (this.current?.context === context && this.current.usesWholeInventory === usesWholeInventory)
      return this.current;
    const namespaces = new Map(context.namespaces.map((namespace) => [nameOf(namespace), namespace]));
    const visible = (): KubeObject[] =>
      usesWholeInventory ? context.inventory : [...context.namespaces, ...context.inventory].filter(this.isReplicated);
    const data = this.readsInventory ? dataOf(visible()) : NO_DATA;
    this.current = { context, usesWholeInventory, cluster: { ...context, namespaces }, data };
    return this.current;
  }
}

function* batchesOf<Item>(items: Iterable<Item>, size: () => number): Generator<Item[]> {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.push(item) < size()) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
