import { z } from 'zod';
import { anyOf, Count, Line, named, Ordinal, Paragraphs, Reference } from '@gatehouse/api';
import { ApprovalRule, Remark } from '@gatehouse/approvals';
import { RolloutPlan, Wave } from '@gatehouse/assignments';
import { Selector } from '@gatehouse/clusters';
import { PolicyDiff } from '@gatehouse/policies';
import { CHANGE_STATES } from './change-state.js';

export const ChangeStateSchema = named('ChangeState', z.enum(CHANGE_STATES));
export const ChangeType = named('ChangeType', z.enum(['RELEASE', 'RETIRE', 'EXEMPTION']));

const Requirement = named(
  'ApprovalRequirement',
  ApprovalRule.extend({ approvedBy: z.array(z.string()), missing: Count }),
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
    policySet: z.string(),
    version: Ordinal.nullable(),
    digest: z.string().nullable(),
    selector: Selector,
    targets: Count.describe('How many clusters the selector picks now.'),
    rollout: RolloutPlan,
    waves: z.array(Wave).describe("The plan's waves, and the last one if that had to be added."),
    adopt: z.boolean(),
    revision: Ordinal.describe('Rises whenever approvals are voided.'),
    failures: z.array(z.string()).describe('Why it is FAILED.'),
    warnings: z.array(z.string()),
    approvals: z.array(Remark).describe('Those that stand.'),
    requirements: z.array(Requirement).describe('While it is open: every rule that applies, and how far it is met.'),
    changesRequestedBy: z.array(z.string()).describe('Each blocks it until they approve, or it is amended.'),
    mayApprove: z.boolean().describe("Whether the caller's approval is wanted now."),
    breakGlassReason: z.string().nullable(),
    release: Ordinal.nullable(),
    haltReason: z.string().nullable(),
    createdAt: z.date(),
    updatedAt: z.date(),
  }),
);
export type Change = z.infer<typeof Change>;

export const Terms = z.object({
  title: Line,
  description: Paragraphs,
  version: Ordinal,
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
  policySet: Reference,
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
      .array(named('BaseDiff', PolicyDiff.extend({ version: Ordinal.nullable(), clusters: Count })))
      .describe('One diff for each version that its targets had when it was evaluated, the commonest first.'),
  }),
);
export type ChangeDiff = z.infer<typeof ChangeDiff>;
