import { ACTIONS } from '../policy-set/actions.js';
import { nameOf } from '../documents/index.js';
import type { ConstraintRef, Finding, KubeObject, Unknown, Verdict } from '../model.js';

/** A violation as gator reports it. */
export interface Result {
  /** With its parameters' defaults. */
  constraint: KubeObject;
  message: string;
  details?: unknown;
  /** May be `scoped`. */
  enforcementAction: string;
  scopedActions?: string[];
}

export interface Outcome {
  results: Result[];
  unknowns: Unknown[];
  /** Why Gatekeeper would fail the whole review. */
  error?: string;
}

export function constraintRefOf(constraint: KubeObject): ConstraintRef {
  return { kind: constraint.kind, name: nameOf(constraint) };
}

/** Of several scoped actions the most severe counts. Gatekeeper skips a result whose action it does not know. */
function findingsOf({ constraint, message, details, enforcementAction, scopedActions = [] }: Result): Finding[] {
  const actions = enforcementAction === 'scoped' ? scopedActions : [enforcementAction];
  const action = ACTIONS.findLast((candidate) => actions.includes(candidate));
  if (!action) return [];
  return [
    {
      constraint: constraintRefOf(constraint),
      message,
      enforcementAction: action,
      ...(details !== undefined && { details }),
    },
  ];
}

export function verdictOf({ results, unknowns, error }: Outcome): Verdict {
  const violations = results.flatMap(findingsOf);
  return { violations, unknowns: error === undefined ? unknowns : [...unknowns, { cause: 'error', message: error }] };
}
