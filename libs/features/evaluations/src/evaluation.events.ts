import { defineEvent } from '@gatehouse/events';
import type { Impact } from './evaluation.schema.js';

export interface FinishedEvaluation {
  id: number;
  outcome: 'SUCCEEDED' | 'FAILED' | 'CANCELLED';
  failures: string[];
  newDenials: number;
  /** Set if it succeeded. */
  impact?: Impact;
}

/** Emitted under the tenant's lock. Not after `EvaluationService.cancel`, whose caller knows already. */
export const EVALUATION_FINISHED = defineEvent<FinishedEvaluation>('evaluation-finished');
