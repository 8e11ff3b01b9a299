import { z } from 'zod';
import {
  anyOf,
  Count,
  Instant,
  Line,
  Name,
  named,
  NamespacePattern,
  Ordinal,
  Paragraphs,
  Reference,
} from '@gatehouse/api';
import { LabelKey, LabelValue, Selector } from '@gatehouse/clusters';

export const ExemptionState = named(
  'ExemptionState',
  z.enum(['REQUESTED', 'ACTIVE', 'EXPIRED', 'REVOKED', 'DECLINED']),
);
export type ExemptionState = z.infer<typeof ExemptionState>;

const Label = named('ExemptionLabel', z.strictObject({ key: LabelKey, value: LabelValue.max(63) }));

export const Exemption = named(
  'Exemption',
  z.object({
    number: Ordinal.describe('The number of the change that asks for it.'),
    state: ExemptionState,
    constraint: named('ExemptedConstraint', z.object({ kind: z.string(), name: z.string() })),
    policySets: z.array(z.string()),
    selector: Selector,
    namespaces: z.array(z.string()),
    label: Label.nullable(),
    reason: z.string(),
    owner: z.string(),
    requestedBy: z.string(),
    expiresAt: z.date(),
    clusters: Count.describe('How many clusters have it folded in.'),
    withheldFrom: z
      .array(z.string())
      .describe(
        'While it is ACTIVE: the clusters that it picks and has no effect on. Their `needsChange` may say why.',
      ),
    hiddenViolations: Count,
    unneeded: z.boolean().describe('It is active, its clusters are evaluated, and it hides nothing.'),
  }),
);
export type Exemption = z.infer<typeof Exemption>;

export const ExemptionRequest = z.object({
  constraint: named(
    'ExemptedConstraintInput',
    z.strictObject({ kind: Reference.optional().describe('Needed when two kinds share the name.'), name: Reference }),
  ),
  selector: Selector.optional().describe('All clusters unless this or `clusters` is given.'),
  clusters: z.array(Name).min(1).max(1000).optional(),
  namespaces: z.array(NamespacePattern).min(1).max(200).optional(),
  label: Label.optional().describe('Exempts objects with this label. Give either this or `namespaces`.'),
  reason: Paragraphs.trim().min(1),
  owner: Line.optional().describe('Who answers for it; the requester unless given.'),
  expiresAt: Instant,
});
export type ExemptionRequest = z.infer<typeof ExemptionRequest>;

export const ExemptionFilter = named(
  'ExemptionFilter',
  z.strictObject({ states: anyOf(ExemptionState), constraints: anyOf(Reference), owners: anyOf(Reference) }),
);
export type ExemptionFilter = z.infer<typeof ExemptionFilter>;
