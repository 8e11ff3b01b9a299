import { Ordinal, tenantApi } from '@gatehouse/http';
import { Evaluation, EvaluationFilter } from './evaluation.schema.js';
import { EvaluationService } from './evaluation.service.js';

const api = tenantApi(EvaluationService, 'Evaluations');
const one = { number: Ordinal };

export const evaluationsApi = [
  api.list(
    'evaluations',
    'GET evaluations',
    { summary: 'The evaluations, newest first.', filter: EvaluationFilter, output: Evaluation },
    (evaluations, actor, { filter, page }) => evaluations.list(actor, filter, page),
  ),
  api.query(
    'evaluation',
    'GET evaluations/:number',
    { summary: 'An evaluation: its progress, its checks and its impact.', input: one, output: Evaluation },
    (evaluations, actor, { number }) => evaluations.get(actor, number),
  ),
  api.mutation(
    'cancelEvaluation',
    'POST evaluations/:number/cancel',
    {
      summary: "Cancels one's own evaluation; an approver may cancel any.",
      access: 'viewer',
      input: one,
      output: Evaluation,
    },
    (evaluations, actor, { number }) => evaluations.cancelFor(actor, number),
  ),
  api.subscription(
    'evaluationChanged',
    { summary: 'An evaluation as it is now, and after each step until it ends.', input: one, output: Evaluation },
    (evaluations, actor, { number }, { signal }) => evaluations.follow(actor, number, signal),
  ),
];
