import { z } from 'zod';
import { anyOf, Count, named, Ordinal, ProblemSchema } from '@gatehouse/api';

export const EvaluationState = named(
  'EvaluationState',
  z.enum(['QUEUED', 'RUNNING', 'SUCCEEDED', 'FAILED', 'CANCELLED']),
);

export const ImpactCounts = z.object({
  newViolations: Count,
  resolvedViolations: Count,
  unchangedViolations: Count.describe('Those that stay, whether or not their action changes.'),
  deniedWorkloads: Count.describe('Whose next Pod would be denied by a constraint that the change can affect.'),
  mutatedObjects: Count.describe('Which the mutators would change, and not as they do today.'),
  newDenials: Count.describe('Violations that would deny an object which their constraint does not deny today.'),
  newlyDeniedWorkloads: Count.describe('Of the denied workloads, the ones that those constraints do not deny today.'),
  unknownVerdicts: Count.describe('Questions about single objects that could not be answered.'),
});
export type ImpactCounts = z.infer<typeof ImpactCounts>;

export const Impact = named(
  'Impact',
  ImpactCounts.extend({
    evaluation: Ordinal.describe('The number of the evaluation, under which the details are found.'),
    clusters: Count,
    objects: Count.describe('Held of those clusters.'),
    complete: z.boolean().describe('False if anything could not be judged, or an inventory is stale.'),
    incompleteClusters: Count.describe('Those with a gap.'),
    staleClusters: Count,
    oldestInventoryAt: z.coerce.date().nullable(),
    gaps: z
      .array(named('ImpactGap', z.object({ reason: z.string(), clusters: Count, examples: z.array(z.string()) })))
      .describe('Why whole constraints or clusters could not be judged: the 20 most widespread reasons.'),
  }),
);
export type Impact = z.infer<typeof Impact>;

const SuiteCase = named(
  'SuiteCase',
  z.object({
    suite: z.string(),
    test: z.string(),
    case: z.string(),
    outcome: named('SuiteOutcome', z.enum(['passed', 'failed', 'skipped'])),
    message: z.string().optional(),
  }),
);

export const Evaluation = named(
  'Evaluation',
  z.object({
    number: Ordinal,
    state: EvaluationState,
    policySet: z.string().nullable(),
    version: Ordinal.nullable().describe('Null for a retirement or an exemption.'),
    requestedBy: z.string(),
    progress: named('EvaluationProgress', z.object({ done: Count, total: Count }).describe('In objects.')),
    problems: z.array(ProblemSchema).describe("Lint's."),
    suites: z.array(SuiteCase),
    failures: z.array(z.string()).describe('Why it failed.'),
    impact: Impact.nullable().describe('Null unless it succeeded.'),
    detailsExpired: z.boolean().describe("Its entries were deleted after the tenant's retention time."),
    createdAt: z.date(),
    finishedAt: z.date().nullable(),
  }),
);
/** The id is for loading relations, and is not shown. */
export type Evaluation = z.infer<typeof Evaluation> & { id: number };

export const EvaluationFilter = named('EvaluationFilter', z.strictObject({ states: anyOf(EvaluationState) }));
export type EvaluationFilter = z.infer<typeof EvaluationFilter>;
