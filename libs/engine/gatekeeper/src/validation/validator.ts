import { groupOf, type KubeObject, nameOf, namespaceOf } from '@gatehouse/manifests';
import { NO_VIOLATIONS, unknownAnswer } from '@gatehouse/rego';
import { MatchError } from '../match/match.js';
import { coversOperation } from '../rego/template-source.js';
import type { Unknown } from '../verdicts.js';
import { type Answer, type Constraint, type EnforcementPoint, scopedActionsOf } from './constraints.js';
import { constraintRefOf, type Outcome } from './outcome.js';
import type { ReviewTarget } from './review-input.js';
import type { Evaluation, Scheduler } from './scheduler.js';

export interface ExpandedTarget extends ReviewTarget {
  /** The name of the ExpansionTemplate. Its `enforcementAction`, if set, overrides that of the constraints. */
  template: string;
  enforcementAction?: string;
}

/** An object or request with the objects that it expands to, and any unknowns or error from preparing them. */
export interface ValidationCase {
  reviewTargets: (ReviewTarget | ExpandedTarget)[];
  unknowns: Unknown[];
  error?: string;
}

const MAX_KINDS = 4096;

/** Matches and evaluates cases against the constraints of one enforcement point. */
export class Validator {
  private readonly scopedActions = new Map<Constraint, string[]>();
  private readonly constraints: Constraint[];
  private readonly byKind = new Map<string, Constraint[]>();

  constructor(
    constraints: Constraint[],
    private readonly point: EnforcementPoint,
    private readonly shortcuts: boolean,
  ) {
    for (const constraint of constraints) {
      if (constraint.action === 'scoped')
        this.scopedActions.set(constraint, scopedActionsOf(constraint.manifest, point));
    }
    this.constraints = constraints.filter((constraint) => this.scopedActions.get(constraint)?.length !== 0);
  }

  validate(cases: ValidationCase[], scheduler: Scheduler): Outcome[] {
    const all: Evaluation[] = [];
    const asked = cases.map(({ reviewTargets }) =>
      reviewTargets.map((reviewTarget) => this.evaluationsFor(reviewTarget)),
    );
    for (const ofCase of asked)
      for (const evaluations of ofCase) for (const evaluation of evaluations) all.push(evaluation);
    scheduler.answer(all);
    return cases.map(({ reviewTargets, unknowns, error }, index) => {
      const outcome: Outcome = { results: [], unknowns: [...unknowns], ...(error !== undefined && { error }) };
      reviewTargets.forEach((reviewTarget, at) => this.collect(outcome, reviewTarget, asked[index]?.[at] ?? []));
      return outcome;
    });
  }

  private candidatesFor({ apiVersion, kind }: KubeObject): Constraint[] {
    const key = `${apiVersion} ${kind}`;
    let candidates = this.byKind.get(key);
    if (!candidates) {
      candidates = this.constraints.filter(({ matcher }) => matcher.matchesKind(groupOf(apiVersion), kind));
      if (this.byKind.size < MAX_KINDS) this.byKind.set(key, candidates);
    }
    return candidates;
  }

  private evaluationsFor({ review, namespace, source }: ReviewTarget): Evaluation[] {
    const objects = [...new Set([review.object, review.oldObject])].filter((object) => object !== null);
    const targets = objects.map((object) => ({ object, namespace, source }));
    const [only, other] = objects;
    const isWebhook = this.point === 'validation.gatekeeper.sh';
    const evaluations: Evaluation[] = [];
    for (const constraint of this.shortcuts && only && !other ? this.candidatesFor(only) : this.constraints) {
      if (isWebhook && constraint.template && !coversOperation(constraint.template, review.operation)) continue;
      for (const target of targets) {
        let answer: Answer | undefined;
        try {
          if (!constraint.matcher.matches(target)) continue;
          if (constraint.readsNamespace && !namespace && namespaceOf(target.object))
            answer = this.missingNamespace(target.object);
        } catch (error) {
          if (!(error instanceof MatchError)) throw error;
          answer = this.answerMatchError(error, target.object);
        }
        evaluations.push({ constraint, review, answer });
        break;
      }
    }
    return evaluations;
  }

  /** A cluster always has the Namespace, so a missing one makes the answer unknown. Only gator evaluates without it. */
  private missingNamespace(object: KubeObject): Answer | undefined {
    if (this.point === 'gator.gatekeeper.sh') return undefined;
    return unknownAnswer('missing-namespace', `the Namespace "${namespaceOf(object)}" is not known`);
  }

  private answerMatchError({ message, missingNamespace }: MatchError, object: KubeObject): Answer {
    const reason = `error matching the requested object: ${nameOf(object)} :${message}`;
    const unknown = missingNamespace ? this.missingNamespace(object) : undefined;
    return unknown ?? { violations: [{ message: `unable to match constraints: ${reason}` }] };
  }

  private collect(outcome: Outcome, reviewTarget: ReviewTarget | ExpandedTarget, evaluations: Evaluation[]): void {
    const implied = 'template' in reviewTarget ? reviewTarget : undefined;
    const prefix = implied ? `[Implied by ${implied.template}] ` : '';
    const failed = evaluations.filter(({ answer }) => answer?.failure !== undefined);
    for (const { constraint, answer = NO_VIOLATIONS } of evaluations) {
      if (answer === NO_VIOLATIONS && failed.length === 0) continue;
      const { manifest } = constraint;
      // Gatekeeper runs all constraints of a template in one query, so they fail together.
      const failure = failed.find((other) => other.constraint.template === constraint.template)?.answer?.failure;
      const scopedActions = this.scopedActions.get(constraint);
      const enforcementAction = implied?.enforcementAction ?? constraint.action;
      const violations: Answer['violations'] = failure === undefined ? answer.violations : [{ message: failure }];
      for (const { message, details, detailsJson } of violations) {
        outcome.results.push({
          constraint: manifest,
          message: prefix + message,
          details,
          detailsJson,
          enforcementAction,
          scopedActions,
        });
      }
      if (failure !== undefined) continue;
      if (answer.unknown) outcome.unknowns.push({ constraint: constraintRefOf(manifest), ...answer.unknown });
      if (answer.fault) outcome.error ??= `${manifest.kind} ${nameOf(manifest)}: ${answer.fault}`;
    }
  }
}
