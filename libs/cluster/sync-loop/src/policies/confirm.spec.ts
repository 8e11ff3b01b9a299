import { expect, it } from 'vitest';
import { confirmation } from './confirm.js';

const outcomeOf = (apiVersion: string, kind: string, byPod: object[], { served = [], pods }: any = {}) =>
  confirmation(
    { apiVersion, kind, metadata: { name: 'a', uid: 'u', resourceVersion: '1', generation: 2 }, status: { byPod } },
    {
      clusterInfo: { resources: new Map(served.map((key) => [key, {}])), unavailableGroups: new Set() },
      installation: { pods },
    },
  );
const constraintState = (byPod: object[], pods?: object[]) =>
  outcomeOf('constraints.gatekeeper.sh/v1beta1', 'Rule', byPod, { pods }).state;

const current = { observedGeneration: 2, enforced: true };
const errors = [{ message: 'refused' }];

it.each([
  ['no Pod has answered', [], 'PENDING'],
  ['one Pod is a generation behind', [current, { ...current, observedGeneration: 1 }], 'PENDING'],
  ['the only error is about an earlier generation', [{ observedGeneration: 1, errors }], 'PENDING'],
  ['one Pod refuses it', [current, { observedGeneration: 2, errors }], 'FAILED'],
  ['only the audit Pod has answered', [{ ...current, operations: ['audit', 'status'] }], 'PENDING'],
  ['every Pod enforces it', [current, current], 'CONFIRMED'],
])('a constraint of which %s', (_case, byPod, state) => {
  expect(constraintState(byPod)).toBe(state);
});

const operationsOf = (name: string) => (name.startsWith('audit') ? ['audit', 'generate'] : ['webhook']);
const pod = (name: string, state = 'ready') => ({ name, state, operations: operationsOf(name) });
const entry = (id: string, observedGeneration = 2, binding?: number, state = 'generated') => ({
  ...current,
  id,
  observedGeneration,
  operations: operationsOf(id),
  enforcementPointsStatus: binding && [{ enforcementPoint: 'vap.k8s.io', state, observedGeneration: binding }],
});
const [web, stoppedAudit] = [pod('web'), pod('audit', 'stopped')];

it.each([
  ['a stopped Pod is behind', [entry('web'), entry('old', 1)], [web, pod('old', 'stopped')], 'CONFIRMED'],
  ['a deleted Pod refused it', [entry('web'), { ...entry('gone'), errors }], [web], 'CONFIRMED'],
  [
    'only a stopped webhook Pod has it',
    [entry('audit'), entry('web')],
    [pod('audit'), pod('web', 'stopped')],
    'PENDING',
  ],
  ['a ready webhook Pod has no entry', [entry('web')], [web, pod('other')], 'PENDING'],
  ['an unscheduled Pod has no entry', [entry('web')], [web, pod('other', 'new')], 'CONFIRMED'],
  ['its binding is behind', [entry('web'), entry('audit', 2, 1)], [web, pod('audit')], 'PENDING'],
  ['its binding has followed', [entry('web'), entry('audit', 2, 2)], [web, pod('audit')], 'CONFIRMED'],
  ['it has no binding yet', [entry('web'), entry('audit', 2, 2, 'waiting')], [web, pod('audit')], 'CONFIRMED'],
  ['the Pod that made its binding has stopped', [entry('web'), entry('audit', 1, 1)], [web, stoppedAudit], 'PENDING'],
  ['that Pod is gone, and the next is not ready', [entry('web')], [web, pod('audit-2', 'stopped')], 'PENDING'],
  [
    'the next Pod has updated its binding',
    [entry('web'), entry('audit', 1, 1), entry('audit-2', 2, 2)],
    [web, stoppedAudit, pod('audit-2')],
    'CONFIRMED',
  ],
  [
    'it is Rego, and the audit Pod has stopped',
    [entry('web'), entry('audit', 1, 1, 'error')],
    [web, stoppedAudit],
    'CONFIRMED',
  ],
])('a constraint when %s', (_case, byPod, pods, state) => {
  expect(constraintState(byPod, pods)).toBe(state);
});

it('needs a Pod with the mutating webhook for a mutator', () => {
  const stateWith = (...operations: string[]) =>
    outcomeOf('mutations.gatekeeper.sh/v1', 'Assign', [{ ...current, operations }]).state;
  expect([stateWith('mutation-status', 'webhook'), stateWith('mutation-webhook')]).toEqual(['PENDING', 'CONFIRMED']);
});

it('waits for the status of a Config only where Gatekeeper writes one', () => {
  const stateWith = (...served: string[]) => outcomeOf('config.gatekeeper.sh/v1alpha1', 'Config', [], { served }).state;
  expect([stateWith(), stateWith('status.gatekeeper.sh/ConfigPodStatus')]).toEqual(['CONFIRMED', 'PENDING']);
});
