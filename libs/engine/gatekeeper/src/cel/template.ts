import { attempt, CelFailure, type Frame, type Program, trimSpace, type Value, withinBudget } from '@gatehouse/cel';
import { type FieldUsage, shortcutsEnabled } from '@gatehouse/manifests';
import { type CelReview, ReviewGlobals } from './environment.js';
import { compilePrograms, type CelPrograms } from './programs.js';
import { relevantFields } from './relevant-fields.js';
import { readSource, type CelSource } from './source.js';

const OUT_OF_BUDGET = 'validation failed due to running out of cost budget, no further validation rules will be run';
const MAX_MESSAGE_BYTES = 5 * 1024;

function run(program: Program, expression: string | undefined, frame: Frame): Value | CelFailure {
  if (program.error !== undefined) return new CelFailure(`compilation error: ${program.error}`);
  const outcome = attempt(program.step, frame);
  frame.charge(0);
  return outcome instanceof CelFailure ? evaluationError(expression, outcome.message) : outcome;
}

function evaluationError(expression = '', cause: string): CelFailure {
  return new CelFailure(`expression '${expression}' resulted in error: ${cause}`);
}

function usableMessage(outcome: Value | CelFailure): string {
  const message = typeof outcome === 'string' ? trimSpace(outcome) : '';
  return message.includes('\n') || Buffer.byteLength(message) > MAX_MESSAGE_BYTES ? '' : message;
}

/** A K8sNativeValidation source, evaluated as Gatekeeper's CEL driver evaluates it. */
export class CelTemplate {
  private readonly programs: CelPrograms;

  constructor(
    private readonly source: CelSource,
    private readonly shortcuts: boolean,
  ) {
    this.programs = compilePrograms(source);
  }

  /** The messages of the violations. `constraint` is for variables that read `params`. */
  evaluate(review: CelReview, parameters: unknown, constraint?: unknown): string[] {
    if (this.programs.conditions.length) {
      // Kubernetes gives match conditions no Namespace.
      const frame = this.programs.planner.newFrame(
        new ReviewGlobals({ ...review, namespaceObject: null }, parameters, constraint),
      );
      const matches = this.match(frame);
      if (matches !== true) return matches ? this.onError(matches.message) : [];
    }
    const frame = this.programs.planner.newFrame(new ReviewGlobals(review, parameters, constraint));
    const { validations = [] } = this.source;
    const outcomes = withinBudget(() =>
      this.programs.validations.map((p, i) => run(p, validations[i]?.expression, frame)),
    );
    if (!outcomes) return this.onError(OUT_OF_BUDGET);
    const messages = this.messages(frame);
    const violations: string[] = [];
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome instanceof CelFailure) violations.push(...this.onError(outcome.message));
      else if (!messages) violations.push(...this.onError(`failed messageExpression: ${OUT_OF_BUDGET}`));
      else if (outcome !== true) {
        const { message = '', expression = '' } = validations[index] ?? {};
        const computed = usableMessage(messages[index] ?? null);
        violations.push(computed || trimSpace(message) || `failed expression: ${trimSpace(expression)}`);
      }
    }
    return violations;
  }

  relevantFields(): FieldUsage | undefined {
    return relevantFields(this.source, this.programs);
  }

  private onError(message: string): string[] {
    return this.source.failurePolicy === 'Ignore' ? [] : [message];
  }

  /** Evaluates the match conditions. One that is false wins over errors in the others. */
  private match(frame: Frame): boolean | CelFailure {
    const errors = new Set<string>();
    for (const [index, program] of this.programs.conditions.entries()) {
      const expression = this.source.matchCondition?.[index]?.expression;
      frame.cost = 0;
      const outcome =
        withinBudget(() => run(program, expression, frame)) ??
        evaluationError(expression, 'operation cancelled: actual cost limit exceeded');
      if (outcome === false) return false;
      if (outcome instanceof CelFailure) errors.add(outcome.message);
    }
    const text = [...errors].join(', ');
    return errors.size === 0 || new CelFailure(errors.size > 1 ? `[${text}]` : text);
  }

  /**
   * Kubernetes evaluates every message expression, needed or not, and charges for the variables again. The shortcut
   * reuses the variables and charges the whole cost so far again, which is an upper bound. If that exceeds the budget,
   * the messages are evaluated as Kubernetes does it.
   */
  private messages(frame: Frame): (Value | CelFailure)[] | undefined {
    const spent = frame.cost;
    const evaluateAll = (on: Frame, cost: number): (Value | CelFailure)[] | undefined => {
      on.cost = cost;
      return withinBudget(() => this.programs.messages.map((program) => (program ? run(program, '', on) : null)));
    };
    const reused = this.shortcuts ? evaluateAll(frame, 2 * spent) : undefined;
    return reused ?? evaluateAll(this.programs.planner.newFrame(frame.globals), spent);
  }
}

/** Throws if Gatekeeper would refuse the template. An expression that does not compile fails when it is evaluated. */
export function compileCelTemplate(input: unknown, shortcuts = shortcutsEnabled()): CelTemplate {
  const { source, refusals } = readSource(input, ['source']);
  if (refusals.length) throw new Error(refusals.map((problem) => problem.message).join('; '));
  return new CelTemplate(source, shortcuts);
}
