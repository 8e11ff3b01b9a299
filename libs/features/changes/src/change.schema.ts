import { z } from 'zod';
import { anyOf, Count, Line, named, Ordinal, Paragraphs, Reference } from '@gatehouse/api';
import { ApprovalRule, Remark } from '@gatehouse/approvals';
import { Loosening, RolloutPlan, Wave } from '@gatehouse/assignments';
import { Selector } from '@gatehouse/clusters';
import { PolicyDiff } from '@gatehouse/policies';
import { CHANGE_STATES } from './change-state.js';

export const ChangeStateSchema = named('ChangeState', z.enum(CHANGE_STATES));
export const ChangeType = named('ChangeType', z.enum(['RELEASE', 'RETIRE', 'EXEMPTION']));

const Requirement = named(
  'ApprovalRequirement',
  ApprovalRule.omit({ warnings: true }).extend({ approvedBy: z.array(z.string()), missing: Count }),
);

export const ChangeRelease = named(
  'ChangeRelease',
  z.object({
    policySet: z.string(),
    version: Ordinal.nullable().describe('Null if it retires the set, or grants an exemption.'),
    digest: z.string().nullable(),
  }),
);

const RollbackProgress = named(
  'RollbackProgress',
  z.object({
    finished: z.boolean().describe('Every cluster has confirmed that it no longer enforces the change.'),
    unconfirmed: Count.describe('How many clusters may still enforce it.'),
    unconfirmedClusters: z.array(z.string()).describe('The first 100 of them, by name.'),
  }),
);

export const Change = named(
  'Change',
  z.object({
    number: Ordinal,
    type: ChangeType,
    state: ChangeStateSchema,
    title: z.string(),
    description: z.string(),
    author: z.string(),
    policySet: z.string().describe('The first of `releases`, as `version` and `digest` are.'),
    version: Ordinal.nullable(),
    digest: z.string().nullable(),
    releases: z.array(ChangeRelease).describe('All of its sets. They are released and rolled back together.'),
    selector: Selector,
    targets: Count.describe('How many clusters the selector picks now.'),
    rollout: RolloutPlan,
    waves: z.array(Wave).describe("The plan's waves, and the last one if that had to be added."),
    adopt: z.boolean(),
    revision: Ordinal.describe('Rises whenever approvals are voided.'),
    failures: z.array(z.string()).describe('Why it is FAILED.'),
    warnings: z.array(z.string()),
    loosenings: z.array(Loosening).describe('What its plan weakens, in any set and in any wave.'),
    reevaluating: z.boolean().describe('It is being evaluated again. It can be approved meanwhile.'),
    approvals: z.array(Remark).describe('Those that stand.'),
    requirements: z.array(Requirement).describe('While it is open: every rule that applies, and how far it is met.'),
    changesRequestedBy: z.array(z.string()).describe('Each blocks it until they approve, or it is amended.'),
    mayApprove: z.boolean().describe("Whether the caller's approval is wanted now."),
    breakGlassReason: z.string().nullable(),
    release: Ordinal.nullable(),
    haltReason: z.string().nullable(),
    rollback: RollbackProgress.nullable().describe('Null unless it is ROLLED_BACK.'),
    createdAt: z.date(),
    updatedAt: z.date(),
  }),
);
export type Change = z.infer<typeof Change>;

const ProposedRelease = named(
  'ChangeReleaseInput',
  z.strictObject({
    policySet: Reference,
    version: Ordinal.optional().describe('Needed unless `retire` is set.'),
    retire: z.boolean().optional(),
  }),
);
export type ProposedRelease = z.infer<typeof ProposedRelease>;

export const Terms = z.object({
  title: Line,
  description: Paragraphs,
  version: Ordinal,
  releases: z.array(ProposedRelease).min(1).max(50).describe('Several sets to release together, in place of one.'),
  selector: Selector,
  rollout: RolloutPlan,
  adopt: z
    .boolean()
    .describe("Lets it take over others' objects of the same names. On by default for an imported version."),
});

export const Amendment = Terms.partial();
export type Amendment = z.infer<typeof Amendment>;

export const Proposal = Amendment.extend({
  title: Line,
  policySet: Reference.optional().describe('Needed unless `releases` is given.'),
  version: Ordinal.optional().describe('Needed unless `retire` is set.'),
  retire: z.boolean().optional().describe('Takes the set off the clusters that the selector picks.'),
  selector: Selector.default({}),
});
export type Proposal = z.infer<typeof Proposal>;

export const ChangeFilter = named(
  'ChangeFilter',
  z.strictObject({
    states: anyOf(ChangeStateSchema),
    types: anyOf(ChangeType),
    policySets: anyOf(Reference),
    authors: anyOf(Reference),
    awaitingMe: z.boolean().optional().describe("Only those that want the caller's approval."),
  }),
);
export type ChangeFilter = z.infer<typeof ChangeFilter>;

export const ChangeDiff = named(
  'ChangeDiff',
  z.object({
    bases: z
      .array(
        named('BaseDiff', PolicyDiff.extend({ policySet: z.string(), version: Ordinal.nullable(), clusters: Count })),
      )
      .describe(
        'For each set, one diff for each version that its targets had when it was evaluated, the commonest first.',
      ),
    loosenings: z.array(Loosening).describe('What its plan weakens, in any set and in any wave.'),
  }),
);
export type ChangeDiff = z.infer<typeof ChangeDiff>;
