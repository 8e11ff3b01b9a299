import { z } from 'zod';
import { named } from '@gatehouse/api';
import { messageOf } from '@gatehouse/base';
import { invalid } from '@gatehouse/config';
import { type LabelSelector, matchesSelector, parseSelectorText } from '@gatehouse/gatekeeper';

/** Every cluster has this label, with its name as the value, so that a selector can pick clusters by name. */
export const NAME_LABEL = 'gatehouse.dev/cluster';

export const LabelKey = z
  .string()
  .regex(/^([a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?\/)?[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/, {
    error:
      'a label key is up to 63 letters, digits, ".", "_" and "-", optionally after a prefix such as "example.com/"',
  });
export const LabelValue = z.string().regex(/^([A-Za-z0-9]([\w.-]{0,98}[A-Za-z0-9])?)?$/, {
  error: 'a label value is letters, digits, ".", "_" and "-", with a letter or digit at each end',
});

const Requirement = named(
  'SelectorRequirement',
  z
    .strictObject({
      key: LabelKey,
      operator: named('SelectorOperator', z.enum(['In', 'NotIn', 'Exists', 'DoesNotExist'])),
      values: z.array(LabelValue).max(5000).optional(),
    })
    .refine(({ operator, values = [] }) => operator.endsWith('In') === values.length > 0, {
      error: 'In and NotIn need values; Exists and DoesNotExist take none',
      path: ['values'],
    }),
);

export const Selector = named(
  'Selector',
  z
    .strictObject({
      matchLabels: z.record(LabelKey, LabelValue).optional(),
      matchExpressions: z.array(Requirement).max(100).optional(),
    })
    .describe('Picks clusters by their labels. An empty one picks all.'),
);

export const SelectorText = z
  .string()
  .max(4096)
  .describe("As for kubectl's `-l`: `env=prod,region in (eu,us),!canary`.");

export interface LabelledCluster {
  name: string;
  labels: Record<string, string>;
}

export function picks(selector: LabelSelector, { name, labels }: LabelledCluster): boolean {
  return matchesSelector(selector, { ...labels, [NAME_LABEL]: name });
}

export function picksAll({ matchLabels = {}, matchExpressions = [] }: LabelSelector): boolean {
  return Object.keys(matchLabels).length + matchExpressions.length === 0;
}

export function parseSelector(text: string): LabelSelector {
  try {
    return parseSelectorText(text);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}
