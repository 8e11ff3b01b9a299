import { describe, expect, it } from 'vitest';
import { parseDesiredState, withDigest } from './desired-state.js';
import { contentHash, objectKey } from './objects.js';
import { sanitize } from './sanitize.js';
import { statusReportSchema } from './status.js';

const manifest = (name: string) => ({
  apiVersion: 'syncset.gatekeeper.sh/v1alpha1',
  kind: 'SyncSet',
  metadata: { name },
});
const settings = { drift: 'repair', inventory: { enabled: false, kinds: [] }, adopt: [] };
const seal = (content: object) => JSON.parse(JSON.stringify(withDigest({ owner: 'one', settings, ...content })));

describe('a desired state', () => {
  it('may be an explicit order to remove everything', () => {
    expect(parseDesiredState(seal({ manifests: [] })).manifests).toEqual([]);
  });

  it('is refused when it is empty or lost anything', () => {
    const whole = seal({ manifests: [manifest('a'), manifest('b')] });
    const damaged = [null, '', {}, [], { ...whole, manifests: [] }, { ...whole, manifests: [manifest('a')] }];
    for (const body of damaged) expect(() => parseDesiredState(body)).toThrow('does not match its digest');
  });

  it('may come from a newer hub, with fields and modes that this agent does not know', () => {
    const opened = parseDesiredState(seal({ manifests: [], later: 1, settings: { ...settings, drift: 'quarantine' } }));
    expect(opened.settings.drift).toBe('report');
  });
});

it("takes a newer agent's status, whatever its cause", () => {
  const report = {
    observedAt: '2026-01-01T00:00:00Z',
    digest: 'd',
    state: 'FAILED',
    versions: {},
    objects: [],
    drift: [],
  };
  expect(statusReportSchema.parse({ ...report, cause: 'solar-flare', later: 1 })).toEqual({
    ...report,
    cause: 'error',
  });
});

it('hashes sorted, compact JSON', () => {
  // printf '{"10":null,"9":[{"a":"é","b":true}]}' | sha256sum
  expect(contentHash({ 9: [{ b: true, a: 'é' }], 10: null, absent: undefined })).toBe(
    '6826112b7ef945c1c71f109038304a95069651af6d02b7e4773c3dbaac9a5d2e',
  );
});

it('keys an object by group, not by version', () => {
  expect(objectKey({ apiVersion: 'apps/v1', kind: 'Deployment', metadata: { namespace: 'a', name: 'b' } })).toBe(
    'apps/Deployment/a/b',
  );
  expect(objectKey({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'a' } })).toBe('/Namespace//a');
});

describe('sanitize', () => {
  it("drops a Secret's values wherever they are repeated, and keeps its keys", () => {
    const secret = {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: {
        name: 'db',
        annotations: {
          'kubectl.kubernetes.io/last-applied-configuration': '{"stringData":{"old":"former-password"}}',
          'some.tool/plain': 'was hunter2!',
          'some.tool/encoded': btoa('api-key-1'),
          owner: 'payments',
        },
      },
      data: { password: btoa('hunter2'), empty: '' },
      stringData: { key: 'api-key-1' },
    };
    const before = structuredClone(secret);
    const clean = sanitize(secret);
    expect(clean).toEqual({
      ...secret,
      metadata: { name: 'db', annotations: { owner: 'payments' } },
      data: { password: '', empty: '' },
      stringData: { key: '' },
    });
    expect(sanitize(clean)).toEqual(clean);
    expect(secret).toEqual(before);
  });

  it('gives a Node the same hash from one heartbeat to the next, and another when its condition changes', () => {
    const node = (version: string, status: string) =>
      contentHash(
        sanitize({
          apiVersion: 'v1',
          kind: 'Node',
          metadata: { name: 'a', resourceVersion: version, managedFields: [{ time: version }] },
          status: { conditions: [{ type: 'Ready', status, lastHeartbeatTime: version }] },
        }),
      );
    expect(node('2', 'True')).toBe(node('1', 'True'));
    expect(node('2', 'False')).not.toBe(node('1', 'True'));
  });
});
