import { expect, it } from 'vitest';
import { confirmation } from './confirm.js';

// The lab has one Gatekeeper Pod of one version; these are the cases of several, and of older ones.
const stateOf = (apiVersion: string, kind: string, byPod: object[], served: string[] = []) =>
  confirmation(
    { apiVersion, kind, metadata: { name: 'a', uid: 'u', resourceVersion: '1', generation: 2 }, status: { byPod } },
    { resources: new Map(served.map((key) => [key, {}])), unavailableGroups: new Set() },
  ).state;

const current = { observedGeneration: 2, enforced: true };
const errors = [{ message: 'refused' }];

it.each([
  ['no Pod has answered', [], 'PENDING'],
  ['one Pod is a generation behind', [current, { ...current, observedGeneration: 1 }], 'PENDING'],
  ['the only error is about an earlier generation', [{ observedGeneration: 1, errors }], 'PENDING'],
  ['one Pod refuses it', [current, { observedGeneration: 2, errors }], 'FAILED'],
  ['every Pod enforces it', [current, current], 'CONFIRMED'],
])('a constraint of which %s', (_case, byPod, state) => {
  expect(stateOf('constraints.gatekeeper.sh/v1beta1', 'Rule', byPod)).toBe(state);
});

it('waits for the status of a Config only where Gatekeeper writes one', () => {
  expect(stateOf('config.gatekeeper.sh/v1alpha1', 'Config', [])).toBe('CONFIRMED');
  expect(stateOf('config.gatekeeper.sh/v1alpha1', 'Config', [], ['status.gatekeeper.sh/ConfigPodStatus'])).toBe(
    'PENDING',
  );
});
