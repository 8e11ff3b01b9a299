import { z } from 'zod';
import { anyOf, Count, named, Ordinal, Reference } from '@gatehouse/api';
import { EnforcementOverride, Wave } from '@gatehouse/assignments';
import { ChangeRelease, ChangeStateSchema, ChangeType } from '@gatehouse/changes';
import { Selector, Verification } from '@gatehouse/clusters';
import { SYNC_STATES } from './cluster-progress.js';

export const Release = named(
  'Release',
  z.object({
    number: Ordinal,
    change: Ordinal,
    title: z.string(),
    type: ChangeType,
    state: ChangeStateSchema,
    policySet: z.string(),
    version: Ordinal.nullable(),
    digest: z.string().nullable(),
    releases: z.array(ChangeRelease).describe('All of its sets. `policySet`, `version` and `digest` are of the first.'),
    selector: Selector,
    author: z.string(),
    approvers: z.array(z.string()),
    breakGlassReason: z.string().nullable(),
    createdAt: z.date(),
    completedAt: z.date().nullable(),
    rolledBackAt: z.date().nullable(),
  }),
);
export type Release = z.infer<typeof Release>;

export const ReleaseFilter = named(
  'ReleaseFilter',
  z.strictObject({ policySets: anyOf(Reference), states: anyOf(ChangeStateSchema), types: anyOf(ChangeType) }),
);
export type ReleaseFilter = z.infer<typeof ReleaseFilter>;

const clusterCounts = {
  clusters: Count,
  confirmed: Count,
  notVerified: Count.describe('Of the confirmed, the snapshot clusters whose verification is not VERIFIED.'),
  failed: Count,
  unreachable: Count,
};
export type ClusterCounts = Record<keyof typeof clusterCounts, number>;

export const Rollout = named(
  'Rollout',
  z.object({
    state: ChangeStateSchema,
    paused: z.boolean(),
    haltReason: z.string().nullable(),
    wave: Ordinal.describe('The latest that has started, counted from 1.'),
    ...clusterCounts,
    waves: z.array(
      named(
        'WaveProgress',
        z.object({
          ...Wave.shape,
          state: named('WaveState', z.enum(['WAITING', 'SYNCING', 'SOAKING', 'DONE', 'STOPPED'])),
          soakEndsAt: z.date().nullable(),
          ...clusterCounts,
        }),
      ),
    ),
  }),
);
export type Rollout = z.infer<typeof Rollout>;

export const Assignment = named(
  'Assignment',
  z.object({
    cluster: z.string(),
    policySet: z.string(),
    version: Ordinal.nullable().describe('Null: the set is retired there.'),
    release: Ordinal,
    change: Ordinal,
    enforcementOverride: EnforcementOverride.nullable(),
    since: z.date(),
    until: z.date().nullable(),
    state: named('SyncState', z.enum(SYNC_STATES)).nullable().describe('Null once it has ended.'),
    verification: Verification.nullable().describe('For a snapshot cluster, which counts as CONFIRMED unseen.'),
    message: z.string().nullable().describe('What the cluster says, when it failed or is unreachable.'),
  }),
);
export type Assignment = z.infer<typeof Assignment>;

export const AssignmentFilter = named(
  'AssignmentFilter',
  z.strictObject({
    clusters: anyOf(Reference),
    policySets: anyOf(Reference),
    changes: anyOf(Ordinal),
    history: z.boolean().optional().describe('Also those that have ended.'),
  }),
);
export type AssignmentFilter = z.infer<typeof AssignmentFilter>;

export const VersionSpread = named(
  'VersionSpread',
  z.object({ version: Ordinal, clusters: Count.describe('How many are assigned this version.') }),
);
export type VersionSpread = z.infer<typeof VersionSpread>;

const DesiredStateRecord = named(
  'DesiredStateRecord',
  z.object({ digest: z.string(), since: z.date(), confirmedAt: z.date().nullable(), releases: z.array(Release) }),
);
export type DesiredStateRecord = z.infer<typeof DesiredStateRecord>;

export const InForce = named(
  'InForce',
  z.object({
    cluster: z.string(),
    at: z.date(),
    desired: DesiredStateRecord.nullable().describe('What the cluster was to enforce then.'),
    confirmed: DesiredStateRecord.nullable().describe(
      'The latest that Gatekeeper had confirmed by then; it lags during a sync.',
    ),
  }),
);
export type InForce = z.infer<typeof InForce>;
