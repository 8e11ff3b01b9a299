import { type KubeObject, nameOf } from '@gatehouse/manifests';
import { ACTIONS } from '../actions.js';
import type { ConstraintRef, Finding, Unknown, Verdict } from '../verdicts.js';

/** A violation as gator reports it. */
export interface GatorViolation {
  /** The constraint, with its parameters' defaults filled in. */
  constraint: KubeObject;
  message: string;
  details?: unknown;
  /** `details` as JSON text, if it has numbers whose digits only text keeps. */
  detailsJson?: string;
  /** May be `scoped`. */
  enforcementAction: string;
  scopedActions?: string[];
}

export interface Outcome {
  results: GatorViolation[];
  unknowns: Unknown[];
  /** Why Gatekeeper would fail the whole review. */
  error?: string;
}

export function constraintRefOf(constraint: KubeObject): ConstraintRef {
  return { kind: constraint.kind, name: nameOf(constraint) };
}

/** Of several scoped actions the most severe counts. Gatekeeper skips a result whose action it does not know. */
function findingsOf({
  constraint,
  message,
  details,
  enforcementAction,
  scopedActions = [],
}: GatorViolation): Finding[] {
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
