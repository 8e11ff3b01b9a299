import { addTo } from '@gatehouse/base';
import { NO_VIOLATIONS, type RegoProgram, unknownAnswer } from '@gatehouse/rego';
import { ReplicaCache } from '../reuse/replicas.js';
import type { Answer, Constraint } from './constraints.js';
import { finishesWithin } from './deadline.js';
import type { ReviewInput } from './review-input.js';

/** The evaluation of one constraint on one review. */
export interface Evaluation {
  constraint: Constraint;
  review: ReviewInput;
  answer?: Answer;
}

/** Starting V8's timeout costs as much as many evaluations, so all that start within this time share one. */
const SLICE_MS = 50;
/** A constraint that has exceeded its time or memory limit this often is not run again by the same scheduler. */
const MAX_OVERRUNS = 3;
/** Each round resolves one more step of a chain of builtin calls that only OPA can answer. */
const MAX_ROUNDS = 50;

/**
 * Rego goes review by review, since each is written into Wasm's memory once for all constraints. CEL goes constraint
 * by constraint, which keeps one template in the processor's caches.
 */
function inCacheFriendlyOrder(evaluations: Evaluation[]): Evaluation[] {
  const ordered: Evaluation[] = [];
  const inCel = new Map<Constraint, Evaluation[]>();
  for (const evaluation of evaluations) {
    const { constraint } = evaluation;
    if (!constraint.isCel) ordered.push(evaluation);
    else addTo(inCel, constraint, evaluation);
  }
  return ordered.concat(...inCel.values());
}

/** Runs evaluations so that a constraint that exceeds its time or memory limit loses only its own answers. */
export class Scheduler {
  hasAskedOpa = false;
  /** The time at which a constraint first reached `MAX_OVERRUNS`. */
  gaveUpAt?: number;
  private retried?: Evaluation;
  private readonly replicas?: ReplicaCache;
  private readonly overruns = new Map<Constraint, { times: number; answer: Answer }>();

  constructor(
    private readonly program: RegoProgram | undefined,
    private readonly deadlineMs: number,
    shortcuts: boolean,
  ) {
    if (shortcuts) this.replicas = new ReplicaCache();
  }

  answer(evaluations: Evaluation[]): void {
    // The inventory may have changed since the last batch.
    this.replicas?.clear();
    let open = inCacheFriendlyOrder(evaluations);
    for (let round = 0; open.length > 0 && round < MAX_ROUNDS; round++) {
      if (round > 0) {
        this.hasAskedOpa = true;
        this.program?.resolveWithOpa();
      }
      for (let next = 0; next < open.length;) next = this.runSlice(open, next);
      open = open.filter(({ answer }) => !answer);
    }
    for (const evaluation of open) {
      this.record(evaluation, unknownAnswer('timeout', 'the policy makes too many calls of rare builtins'));
    }
  }

  /** Evaluates from `first` for about `SLICE_MS`, and returns the index at which to continue. */
  private runSlice(evaluations: Evaluation[], first: number): number {
    this.program?.prepare();
    let at = first;
    const before = process.cpuUsage();
    const closing = Date.now() + SLICE_MS;
    const finished = finishesWithin(SLICE_MS + this.deadlineMs, () => {
      do this.ask(evaluations[at] as Evaluation);
      while (++at < evaluations.length && Date.now() < closing);
    });
    const late = evaluations[at];
    if (finished || !late) return at;
    this.program?.interrupted();
    // If this process used little CPU, the machine was busy or paused, so the evaluation is retried once.
    if (process.cpuUsage(before).user < (this.deadlineMs * 1000) / 4 && this.retried !== late) {
      this.retried = late;
      return at;
    }
    if (!late.answer)
      this.record(late, unknownAnswer('timeout', `the policy did not finish in ${this.deadlineMs / 1000} s`));
    return at + 1;
  }

  private ask(evaluation: Evaluation): void {
    if (evaluation.answer) return;
    const { constraint, review } = evaluation;
    const overrun = this.overruns.size > 0 ? this.overruns.get(constraint) : undefined;
    if (overrun && overrun.times >= MAX_OVERRUNS) evaluation.answer = overrun.answer;
    else
      this.record(evaluation, this.replicas?.isClean(constraint, review) ? NO_VIOLATIONS : constraint.evaluate(review));
    if (evaluation.answer === NO_VIOLATIONS) this.replicas?.addClean(constraint, review);
  }

  private record(evaluation: Evaluation, answer: Answer | undefined): void {
    evaluation.answer = answer;
    const unknown = answer?.unknown;
    if (unknown?.cause !== 'timeout' && unknown?.cause !== 'memory') return;
    const times = (this.overruns.get(evaluation.constraint)?.times ?? 0) + 1;
    if (times >= MAX_OVERRUNS) this.gaveUpAt ??= Date.now();
    this.overruns.set(evaluation.constraint, {
      times,
      answer: unknownAnswer(unknown.cause, `not evaluated, because on other objects ${unknown.message}`),
    });
  }
}
