import type {
  ChangeReleaseInput,
  EnforcementOverride,
  RolloutPlanInput,
  SelectorInput,
} from '../../generated/graphql.js';
import { readSelector, selectorText } from '../../text/selector.js';
import { FormValues } from '../../ui/form-values.js';

export interface Proposal {
  title: string;
  description: string;
  selector: SelectorInput;
  rollout: RolloutPlanInput;
  adopt: boolean;
}

const SECONDS: Record<string, number> = { d: 86_400, h: 3600, m: 60, s: 1 };

/** `90s`, `30m`, `1h30m` or `2d`, in seconds. */
export function readDuration(text: string): number {
  if (!/^(0|(\s*\d+\s*[dhms])*)$/.test(text))
    throw new Error(`"${text}" is not a soak time. Write 90s, 30m, 1h30m or 2d.`);
  return [...text.matchAll(/(\d+)\s*([dhms])/g)].reduce(
    (sum, [, amount, unit = '']) => sum + Number(amount) * (SECONDS[unit] ?? 0),
    0,
  );
}

export function durationText(seconds: number): string {
  const [unit, size] = Object.entries(SECONDS).find(([, each]) => seconds % each === 0) ?? ['s', 1];
  return seconds === 0 ? '' : `${seconds / size}${unit}`;
}

export function readProposal(form: FormValues): Proposal {
  const waves = form.all('wave').map((id) => ({
    name: form.optional(`${id}.name`),
    selector: readSelector(form.text(`${id}.selector`)),
    soakSeconds: readDuration(form.text(`${id}.soak`)),
    enforcementOverride: form.optional(`${id}.override`) as EnforcementOverride | undefined,
  }));
  return {
    title: form.text('title'),
    description: form.text('description'),
    selector: readSelector(form.text('selector')),
    adopt: form.checked('adopt'),
    rollout: {
      waves,
      maxSyncFailures: form.number('maxSyncFailures') ?? 0,
      maxNewViolations: form.number('maxNewViolations'),
      autoRollback: form.checked('autoRollback'),
    },
  };
}

/** Reads one set of a change. Its version is in the field `version.SET`, unless it is retired. */
export const readRelease = (form: FormValues, policySet: string, retire: boolean): ChangeReleaseInput =>
  retire ? { policySet, retire } : { policySet, version: form.number(`version.${policySet}`) };

const rolloutKey = ({ waves, maxSyncFailures, maxNewViolations, autoRollback }: RolloutPlanInput): string =>
  JSON.stringify([
    waves?.map((wave) => [wave.name, selectorText(wave.selector), wave.soakSeconds, wave.enforcementOverride]),
    [maxSyncFailures, maxNewViolations, autoRollback],
  ]);

export const sameRollout = (a: RolloutPlanInput, b: RolloutPlanInput): boolean => rolloutKey(a) === rolloutKey(b);
