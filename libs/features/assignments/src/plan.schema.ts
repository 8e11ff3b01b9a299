import { z } from 'zod';
import { Count, named } from '@gatehouse/api';

export const Loosening = named(
  'Loosening',
  z
    .object({
      policySet: z.string().nullable().describe('The set that owns the weakened object. Null if no set does.'),
      kind: z.string(),
      name: z.string(),
      message: z.string(),
      clusters: Count.describe('On how many clusters.'),
      exampleClusters: z.array(z.string()),
      evaluated: z
        .boolean()
        .optional()
        .describe('Set if it was found by evaluating objects, not by reading the policies.'),
    })
    .describe('One way in which clusters would enforce less.'),
);
export type Loosening = z.infer<typeof Loosening>;

const objects = z.array(named('PlannedObject', z.object({ kind: z.string(), name: z.string() })));

export const Plan = named(
  'Plan',
  z
    .object({
      loosenings: z.array(Loosening),
      conflicts: z.array(z.string()).describe('Why some clusters would keep what they have.'),
      clusters: z
        .array(
          named(
            'ClusterPlan',
            z.object({
              name: z.string(),
              added: objects,
              changed: objects,
              removed: objects,
              needsChange: z.array(z.string()).describe('Why it would not have all that it should afterwards.'),
            }),
          ),
        )
        .describe('Those that the step would move, or cannot.'),
      basis: z.string().describe('A digest of what these clusters enforce before and after.'),
    })
    .describe('What a step would do to the effective policy of each cluster.'),
);
export type Plan = z.infer<typeof Plan>;
