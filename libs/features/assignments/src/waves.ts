import { z } from 'zod';
import { Count, Line, named } from '@gatehouse/api';
import { picks, picksAll, type LabelledCluster, Selector } from '@gatehouse/clusters';
import type { LabelSelector } from '@gatehouse/gatekeeper';

export const EnforcementOverride = named('EnforcementOverride', z.enum(['dryrun', 'warn']));
export type EnforcementOverride = z.infer<typeof EnforcementOverride>;

export const Wave = named(
  'Wave',
  z.strictObject({
    name: Line.optional(),
    selector: Selector.default({}).describe("Which of the change's targets it reaches; all unless given."),
    soakSeconds: z
      .int32()
      .min(0)
      .max(90 * 86_400)
      .default(0)
      .describe('The wait after Gatekeeper has confirmed it.'),
    enforcementOverride: EnforcementOverride.optional().describe('Softens the constraints that are new or changed.'),
  }),
);
export type Wave = z.infer<typeof Wave>;

export const RolloutPlan = named(
  'RolloutPlan',
  z.strictObject({
    waves: z
      .array(Wave)
      .max(50)
      .default([])
      .describe('A last wave always brings all targets to the version as written.'),
    maxSyncFailures: Count.default(0).describe('More failing clusters than this halt it.'),
    maxNewViolations: Count.optional().describe('More new violations of the set than this halt it.'),
    autoRollback: z.boolean().default(false).describe('Roll back instead of only halting.'),
  }),
);
export type RolloutPlan = z.infer<typeof RolloutPlan>;

/** The plan's waves, ending in one that reaches every target with no override. */
export function wavesOf(change: { rollout: RolloutPlan }): Wave[] {
  const { waves } = change.rollout;
  const last = waves.at(-1);
  const complete = last && picksAll(last.selector) && !last.enforcementOverride;
  return complete ? waves : [...waves, { name: 'All targets', selector: {}, soakSeconds: 0 }];
}

/** The latest wave so far that has reached a cluster. */
export function waveAt(
  change: { selector: LabelSelector; rollout: RolloutPlan; release: { wave: number } },
  cluster: LabelledCluster,
): Wave | undefined {
  if (!picks(change.selector, cluster)) return undefined;
  return wavesOf(change).findLast((wave, index) => index <= change.release.wave && picks(wave.selector, cluster));
}
