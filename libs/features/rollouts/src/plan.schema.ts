import { z } from 'zod';
import { Ordinal, Reference } from '@gatehouse/api';
import { ClusterSettings } from '@gatehouse/clusters';

export const PlanRequest = z.object({
  change: Ordinal.optional().describe('What this change would do or, once approved, has yet to do.'),
  rollback: Ordinal.optional().describe('What rolling back this change would do.'),
  toRelease: Ordinal.optional().describe('With `rollback`: the release to return to.'),
  cluster: Reference.optional().describe('What `labels` or `deregister` would do to this cluster.'),
  labels: ClusterSettings.shape.labels.describe('All of its new labels.'),
  deregister: z.boolean().optional().describe('Deregistering it with `policies: remove`.'),
});
export type PlanRequest = z.infer<typeof PlanRequest>;
