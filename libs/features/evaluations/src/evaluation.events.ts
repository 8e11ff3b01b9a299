import { defineEvent } from '@gatehouse/events';

export interface FinishedEvaluation {
  id: number;
  outcome: 'SUCCEEDED' | 'FAILED' | 'CANCELLED';
  failures: string[];
  newDenials: number;
}

/** Emitted under the tenant's lock. Not after `EvaluationService.cancel`, whose caller knows already. */
export const EVALUATION_FINISHED = defineEvent<FinishedEvaluation>('evaluation-finished');
