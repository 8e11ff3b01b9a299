import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { desired, desiredConstraint, eventTypes, scriptedAgent, versionsOn } from './fleet.fixture.js';
import { constraint, namespaces, requiredLabels, template } from './policies.fixture.js';

let t: Tenant;
beforeEach(async () => {
  t = await (await sharedHub()).createTenant();
});

const env = (value: string) => ({ matchLabels: { env: value } });
const action = async (cluster: string, name?: string) =>
  (await desiredConstraint(t, cluster, name))?.spec.enforcementAction;
const stateOf = async (number: number) => (await t.viewer.get(`changes/${number}`)).state;

describe('a rollout', () => {
  it('starts each wave only when Gatekeeper has confirmed the one before', async () => {
    const [canary, prod] = [
      await scriptedAgent(t, 'canary', { env: 'canary' }),
      await scriptedAgent(t, 'prod', { env: 'prod' }),
    ];
    const waves = [{ selector: env('canary'), enforcementOverride: 'dryrun' }, { enforcementOverride: 'warn' }];
    expect((await t.release('base', requiredLabels(), { rollout: { waves } })).state).toBe('ROLLING_OUT');
    expect([await action('canary'), await action('prod')]).toEqual(['dryrun', undefined]);

    await canary.report('PENDING');
    await canary.confirm();
    await eventually(async () => expect([await action('canary'), await action('prod')]).toEqual(['warn', 'warn']));
    await canary.confirm();
    expect((await t.viewer.get('changes/1/rollout')).waves).toMatchObject([
      { state: 'DONE' },
      { state: 'SYNCING', clusters: 2, confirmed: 1 },
      { state: 'WAITING', confirmed: 0 },
    ]);

    await prod.confirm();
    await eventually(async () => expect(await action('prod')).toBe('deny'));
    await prod.confirm();
    expect(await stateOf(1)).toBe('ROLLING_OUT');
    await canary.confirm();
    await t.reaches(1, 'RELEASED');
  });

  it('softens only the constraints that are new or changed', async () => {
    await t.snapshotCluster('prod');
    await t.release('base', requiredLabels());
    const rollout = { waves: [{ enforcementOverride: 'warn', soakSeconds: 3600 }] };
    const added = [constraint({ name: 'new' }), constraint({ name: 'quiet', action: 'dryrun' })];
    await t.release('base', [requiredLabels(), ...added].join('---\n'), { rollout });
    expect([await action('prod'), await action('prod', 'new'), await action('prod', 'quiet')]).toEqual([
      'deny',
      'warn',
      'dryrun',
    ]);

    await t.approver.post('changes/2/rollback');
    await t.release('base', `${template('RequiredLabels', 'reworded')}---\n${constraint()}`, { rollout });
    expect(await action('prod')).toBe('warn');
  });

  it('soaks, and stands still while paused', async () => {
    await t.snapshotCluster('canary', { env: 'canary' });
    await t.snapshotCluster('prod', { env: 'prod' });
    await t.release('base', requiredLabels(), { rollout: { waves: [{ selector: env('canary'), soakSeconds: 3 }] } });
    expect(await t.approver.post('changes/1/pause')).toMatchObject({
      state: 'HALTED',
      haltReason: 'Paused by approver.',
    });
    const [soaking] = (await t.viewer.get('changes/1/rollout')).waves;
    await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(soaking.soakEndsAt) + 1000));
    expect(await versionsOn(t, 'prod')).toEqual({});
    expect((await t.approver.post('changes/1/resume')).state).toBe('RELEASED');
    expect(await versionsOn(t, 'prod')).toEqual({ base: 1 });
  });

  it('moves on by itself when the soak ends, and tells subscribers', async () => {
    await t.snapshotCluster('prod');
    await t.release('base', requiredLabels(), {
      rollout: { waves: [{ enforcementOverride: 'dryrun', soakSeconds: 1 }] },
    });
    const feed = t.viewer.subscribe(
      `subscription { changeUpdated(tenant: "${t.name}", number: 1) { state progress { wave } } }`,
    );
    await eventually(() =>
      expect(feed.seen.at(-1)).toEqual({ changeUpdated: { state: 'RELEASED', progress: { wave: 2 } } }),
    );
    await feed.close();
  });

  it('halts on a sync failure, spreads no further, and goes on when resumed', async () => {
    const canary = await scriptedAgent(t, 'canary', { env: 'canary' });
    await t.snapshotCluster('prod', { env: 'prod' });
    await t.release('base', requiredLabels(), { rollout: { waves: [{ selector: env('canary') }] } });
    await canary.report('FAILED');
    const { haltReason } = await t.reaches(1, 'HALTED');
    expect(haltReason).toBe('Sync failed on canary; the plan allows 0. canary says: the template does not compile');
    await t.snapshotCluster('late', { env: 'canary' });
    expect([await versionsOn(t, 'prod'), await versionsOn(t, 'late')]).toEqual([{}, {}]);

    expect((await t.approver.post('changes/1/resume')).state).toBe('ROLLING_OUT');
    expect([await versionsOn(t, 'prod'), await versionsOn(t, 'late')]).toEqual([{ base: 1 }, { base: 1 }]);
    await canary.confirm();
    await t.reaches(1, 'RELEASED');
  });

  it('waits for an unreachable cluster without halting, unless the plan can spare it', async () => {
    const canary = await scriptedAgent(t, 'canary', { env: 'canary' });
    await t.snapshotCluster('prod', { env: 'prod' });
    await canary.confirm({ state: 'FAILED', cause: 'no-gatekeeper', objects: [] });
    const waves = [{ selector: env('canary') }];
    expect((await t.release('a', requiredLabels(), { rollout: { waves } })).state).toBe('ROLLING_OUT');
    await t.release('b', requiredLabels(), { rollout: { waves, maxSyncFailures: 1 } });
    expect(await versionsOn(t, 'prod')).toEqual({ b: 1 });
    expect(await stateOf(2)).toBe('ROLLING_OUT');
  });

  it('rolls itself back on too many new violations, before the next wave', async () => {
    await t.snapshotCluster('canary', { env: 'canary' }, namespaces({ a: { team: 'x' }, b: { team: 'x' } }));
    await t.snapshotCluster('prod', { env: 'prod' });
    await t.release('base', requiredLabels());
    const rollout = { waves: [{ selector: env('canary') }], maxNewViolations: 1, autoRollback: true };
    await t.release('base', requiredLabels({ labels: ['owner'] }), { rollout });
    expect((await t.reaches(2, 'ROLLED_BACK')).haltReason).toBe('New violations have reached 2; the plan allows 1.');
    expect(await versionsOn(t, 'canary')).toEqual({ base: 1 });
    expect((await t.viewer.get('assignments?clusters=prod&history=true')).totalCount).toBe(1);
  });

  it('supersedes a release once it is replaced everywhere, and brings it back on rollback', async () => {
    await t.snapshotCluster('dev', { env: 'dev' });
    await t.snapshotCluster('prod', { env: 'prod' });
    await t.release('base', requiredLabels());
    await t.release('base', requiredLabels({ action: 'warn' }), { selector: env('dev') });
    expect(await stateOf(1)).toBe('RELEASED');
    await t.release('base', requiredLabels({ action: 'dryrun' }), { selector: env('prod') });
    expect(await stateOf(1)).toBe('SUPERSEDED');
    await t.approver.request('post', 'changes/1/rollback').expect(409);

    await t.approver.post('changes/3/rollback', { reason: 'Too lax.' });
    expect([await stateOf(1), await action('dev'), await action('prod')]).toEqual(['RELEASED', 'warn', 'deny']);
    expect((await eventTypes(t, 'change/1')).slice(-2)).toEqual(['change.superseded', 'change.reinstated']);
  });

  it('retires a set only once approved, and waits for the pruning', async () => {
    const agent = await scriptedAgent(t, 'prod');
    await t.release('base', requiredLabels());
    await agent.confirm();
    await t.author.post('changes', { title: 'Retire', policySet: 'base', retire: true });
    await t.reaches(2, 'IN_REVIEW');
    expect((await agent.fetch()).manifests).toHaveLength(2);
    expect((await t.approver.post('changes/2/approvals')).state).toBe('ROLLING_OUT');
    expect((await agent.fetch()).manifests).toEqual([]);
    await agent.confirm();
    await t.reaches(2, 'RELEASED');
  });

  it('can say afterwards what was in force at a time, and who approved it', async () => {
    await t.snapshotCluster('prod');
    const before = new Date().toISOString();
    await t.release('base', requiredLabels());
    const between = new Date().toISOString();
    await t.propose('base', requiredLabels({ action: 'warn' }));
    await t.admin.post('changes/2/approvals');
    await t.admin.delete('clusters/prod');
    const at = async (time: string) => (await t.viewer.get(`clusters/prod/in-force?at=${time}`)).confirmed?.releases;
    expect(await at(before)).toBeUndefined();
    expect(await at(between)).toMatchObject([{ version: 1, author: 'author', approvers: ['approver'] }]);
    expect(await at(new Date().toISOString())).toEqual([]);
  });
});

describe('several sets on one cluster', () => {
  it('share identical objects, which stay while any set holds them', async () => {
    await t.snapshotCluster('prod');
    await t.release('a', requiredLabels({ name: 'a' }));
    await t.release('b', requiredLabels({ name: 'b' }));
    const names = async () => (await desired(t, 'prod')).map(({ metadata }) => metadata.name);
    expect(await names()).toEqual(['requiredlabels', 'a', 'b']);
    await t.approver.post('changes/1/rollback');
    expect(await names()).toEqual(['requiredlabels', 'b']);
  });

  it('fail a change that differs in an object of one name, also when the other was released meanwhile', async () => {
    await t.snapshotCluster('prod');
    await t.propose('a', requiredLabels());
    await t.release('b', requiredLabels({ labels: ['owner'] }));
    const failure = [expect.stringMatching(/^On prod: .*must-have-team/)];
    expect(await t.approver.post('changes/1/approvals')).toMatchObject({
      state: 'FAILED',
      failures: failure,
      release: null,
    });
    expect(await t.propose('c', requiredLabels())).toMatchObject({ state: 'FAILED', failures: failure });
  });

  it("fail a change whose mutator disagrees with another set's about a field's shape", async () => {
    const assign = (name: string, location: string) =>
      JSON.stringify({
        ...{ apiVersion: 'mutations.gatekeeper.sh/v1', kind: 'Assign', metadata: { name } },
        spec: {
          applyTo: [{ groups: [''], versions: ['v1'], kinds: ['Pod'] }],
          location,
          parameters: { assign: { value: 'x' } },
        },
      });
    await t.snapshotCluster('prod');
    await t.release('a', assign('as-list', 'spec.things[name: a].value'));
    const change = await t.propose('b', assign('as-object', 'spec.things.value'));
    expect(change).toMatchObject({
      state: 'FAILED',
      failures: [expect.stringMatching(/as-list.*as-object|as-object.*as-list/)],
    });
  });

  it('keep a relabelled cluster from getting two that clash', async () => {
    await t.snapshotCluster('prod', { a: 'yes' });
    await t.release('a', requiredLabels(), { selector: { matchLabels: { a: 'yes' } } });
    await t.release('b', requiredLabels({ labels: ['owner'] }), { selector: { matchLabels: { b: 'yes' } } });
    const cluster = await t.admin.patch('clusters/prod', { labels: { a: 'yes', b: 'yes' } });
    expect(cluster.needsChange).toEqual([expect.stringContaining('Change 2 of "b" cannot be applied here')]);
    expect(await versionsOn(t, 'prod')).toEqual({ a: 1 });
  });
});

describe('an exemption', () => {
  const request = (fields: object) =>
    t.author.request('post', 'exemptions', {
      constraint: { name: 'must-have-team' },
      reason: 'Migration',
      expiresAt: '2999-01-01',
      ...fields,
    });
  const grant = async (fields: object) => {
    const { number } = (await request(fields).expect(201)).body;
    await t.reaches(number, 'IN_REVIEW');
    await t.approver.post(`changes/${number}/approvals`);
    return number;
  };
  const matchOn = async (cluster: string) => (await desiredConstraint(t, cluster)).spec.match;

  beforeEach(async () => {
    await t.snapshotCluster('prod', {}, namespaces({ legacy: {}, shop: {} }));
    await t.snapshotCluster('dev');
    await t.release('base', requiredLabels());
  });

  it('is folded in on its clusters once approved, and lapses by itself after a warning', async () => {
    await grant({ clusters: ['prod'], namespaces: ['legacy'], expiresAt: new Date(Date.now() + 8000) });
    expect((await matchOn('prod')).excludedNamespaces).toContain('legacy');
    expect((await matchOn('dev')).excludedNamespaces).not.toContain('legacy');
    await eventually(async () => expect((await matchOn('prod')).excludedNamespaces).not.toContain('legacy'));
    expect((await t.viewer.get('exemptions/2')).state).toBe('EXPIRED');
    expect((await eventTypes(t, 'change/2')).slice(-2)).toEqual(['exemption.expiring', 'exemption.expired']);
  });

  it('shows what it hides, is flagged when that is nothing, and can be revoked', async () => {
    await grant({ clusters: ['prod'], namespaces: ['legacy'] });
    await grant({ clusters: ['prod'], label: { key: 'tier', value: 'test' } });
    expect((await matchOn('prod')).labelSelector.matchExpressions).toEqual([
      { key: 'tier', operator: 'NotIn', values: ['test'] },
    ]);
    await eventually(async () =>
      expect((await t.viewer.get('exemptions')).items).toMatchObject([
        { number: 3, state: 'ACTIVE', hiddenViolations: 0, unneeded: true },
        { number: 2, state: 'ACTIVE', hiddenViolations: 1, unneeded: false },
      ]),
    );
    expect((await t.approver.delete('exemptions/3')).state).toBe('REVOKED');
    expect((await matchOn('prod')).labelSelector).toBeUndefined();
  });

  it('opens no hole in a constraint that a later set demands too', async () => {
    await grant({ namespaces: ['legacy'] });
    await t.release('stricter', requiredLabels());
    expect((await matchOn('prod')).excludedNamespaces).not.toContain('legacy');
  });

  it.each([
    [{ namespaces: ['a'], label: { key: 'a', value: 'b' } }, 'either namespaces or a label'],
    [{ namespaces: ['*'] }, 'namespaces[0]'],
    [{ namespaces: ['a'], expiresAt: '2001-01-01' }, 'in the future'],
    [{ namespaces: ['a'], constraint: { name: 'nope' } }, 'none named "nope"'],
  ])('is refused for %j', async (fields, cause) => {
    expect((await request(fields).expect(422)).body.detail).toContain(cause);
  });
});
