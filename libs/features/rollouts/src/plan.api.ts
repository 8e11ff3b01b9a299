import { tenantApi } from '@gatehouse/api';
import { Plan } from '@gatehouse/assignments';
import { PlanReader } from './plan.reader.js';
import { PlanRequest } from './plan.schema.js';

export const planApi = [
  tenantApi(PlanReader, 'Releases').query(
    'plan',
    'POST plans',
    {
      summary: 'What a change, a rollback, a relabelling or a deregistration would do to clusters. Stores nothing.',
      input: PlanRequest.shape,
      output: Plan,
    },
    (reader, actor, request) => reader.plan(actor, request),
  ),
];
