import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import { readObjects } from '@gatehouse/manifests';
import { objectRef } from '@gatehouse/protocol';
import { eventually, sharedHub, type Tenant } from '@gatehouse/testing';
import { desired, desiredConstraint, eventTypes, scriptedAgent, versionsOn } from './fleet.fixture.js';
import { deployment, mirror, pod, registries, reworded, shop, skipping } from './plans.fixture.js';
import { constraint, namespaces, requiredLabels } from './policies.fixture.js';

let t: Tenant;
beforeEach(async () => {
  t = await (await sharedHub()).createTenant();
});

const only = (env: string) => ({ selector: { matchLabels: { env } } });
const lastEvent = async (type: string) => (await t.viewer.get(`events?types=${type}`)).items[0].data;
const REMOVED = { policySet: 'security', name: 'must-have-team', message: 'the constraint is removed' };

describe('a rollback', () => {
  it('leaves a set in place where its earlier version conflicts with another set', async () => {
    await t.snapshotCluster('prod', { env: 'prod' }, shop());
    await t.release('security', requiredLabels());
    await t.release('security', reworded(constraint()));
    await t.release('platform', reworded(constraint({ name: 'platform' })), only('prod'));
    expect((await t.viewer.post('plans', { rollback: 2 })).conflicts).toEqual([
      expect.stringMatching(/^On prod: .*differs/),
    ]);
    expect((await t.approver.request('post', 'changes/2/rollback').expect(409)).body.detail).toContain('"platform"');

    await t.snapshotCluster('dev');
    expect((await t.approver.post('changes/2/rollback')).rollback).toMatchObject({
      finished: false,
      unconfirmedClusters: ['prod'],
    });
    expect([await versionsOn(t, 'prod'), await versionsOn(t, 'dev')]).toEqual([
      { security: 2, platform: 1 },
      { security: 1 },
    ]);
    expect(await t.viewer.get('clusters/prod')).toMatchObject({
      status: { state: 'WITHHELD' },
      needsChange: [expect.stringContaining('was rolled back, but stays here')],
    });

    await t.approver.post('changes/3/rollback');
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1 });
    expect((await t.viewer.get('changes/2')).rollback.finished).toBe(true);
  });

  it('restores adopted objects, and lets go of them once the cluster has them back', async () => {
    const agent = await scriptedAgent(t, 'prod');
    const originals = readObjects(requiredLabels(), 'originals');
    await agent.confirm({ foreign: originals });
    await t.release('security', requiredLabels({ labels: ['owner'] }), { adopt: true });
    await agent.confirm({ foreign: [] });
    await t.reaches(1, 'RELEASED');

    expect((await t.viewer.post('plans', { rollback: 1 })).clusters).toMatchObject([
      { removed: [], changed: [{ name: 'must-have-team' }] },
    ]);
    expect((await t.approver.post('changes/1/rollback')).rollback.finished).toBe(false);
    expect(await agent.fetch()).toMatchObject({
      manifests: originals,
      settings: { handBack: originals.map(objectRef) },
    });

    // An agent that does not know `handBack` keeps them as its own, so they must stay desired.
    await agent.confirm();
    expect((await agent.fetch()).manifests).toEqual(originals);
    expect((await t.viewer.get('changes/1')).rollback.finished).toBe(true);
    await agent.confirm({ foreign: originals });
    expect((await agent.fetch()).manifests).toEqual([]);
  });

  it('is for any approver while rolling out, and later for the owner or an admin with a reason', async () => {
    const owner = await t.member('owner', 'approver');
    const agent = await scriptedAgent(t, 'prod');
    const release = async () =>
      owner.post(`changes/${(await t.propose('security', requiredLabels())).number}/approvals`);
    await t.upload('security', requiredLabels());
    await t.admin.post('approval-rules', { name: 'owners', policySet: 'security', members: ['owner'] });
    await release();
    await t.approver.post('changes/1/rollback');

    for (const [number, client, body] of [
      [2, owner, {}],
      [3, t.admin, { reason: 'Incident' }],
    ] as const) {
      await release();
      await agent.confirm();
      await t.reaches(number, 'RELEASED');
      await t.approver.request('post', `changes/${number}/rollback`, { reason: 'Mine' }).expect(403);
      await t.admin.request('post', `changes/${number}/rollback`).expect(403);
      expect((await client.post(`changes/${number}/rollback`, body)).state).toBe('ROLLED_BACK');
    }
    expect((await lastEvent('change.rolled-back')).loosenings).toMatchObject([REMOVED]);
  });

  it('is unfinished on a cluster that fetched the change and then fell silent', async () => {
    const [silent, offline] = [await scriptedAgent(t, 'silent'), await scriptedAgent(t, 'offline')];
    await t.release('security', requiredLabels());
    for (const agent of [silent, offline]) await agent.confirm();
    await t.release('security', requiredLabels({ labels: ['owner'] }));
    await silent.fetch();
    expect((await t.approver.post('changes/2/rollback')).rollback.unconfirmedClusters).toEqual(['silent']);
    await silent.confirm();
    expect((await t.viewer.get('changes/2')).rollback.finished).toBe(true);
  });

  it('can name the release to return to', async () => {
    await t.snapshotCluster('prod');
    for (const label of ['a', 'b', 'c']) await t.release('security', requiredLabels({ labels: [label] }));
    await t.approver.request('post', 'changes/3/rollback', { toRelease: 3 }).expect(422);
    expect((await t.viewer.post('plans', { rollback: 3, toRelease: 1 })).loosenings).toMatchObject([
      { message: 'its parameters change, which may let more through' },
    ]);
    await t.approver.post('changes/3/rollback', { toRelease: 1 });
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1 });
    expect((await t.viewer.get('changes')).items.map(({ state }: any) => state)).toEqual([
      'ROLLED_BACK',
      'ROLLED_BACK',
      'RELEASED',
    ]);
  });
});

describe('an approval', () => {
  beforeEach(() => t.admin.post('approval-rules', { name: 'risky', newDenialsAbove: 0, approvals: 2 }));
  const rulesOf = (change: any) => change.requirements.map(({ name }: any) => name);

  it('releases nothing on an impact from before another set was released', async () => {
    await t.snapshotCluster('prod', {}, shop(deployment('web')));
    await t.propose('security', registries());
    expect(rulesOf(await t.propose('mirror', mirror))).toEqual(['(default)']);
    await t.approver.post('changes/2/change-requests', { comment: 'Wait.' });
    await t.approver.post('changes/1/approvals');

    await t.admin.request('post', 'changes/2/approvals');
    const change = await eventually(async () => {
      const read = await t.viewer.get('changes/2');
      expect(read).toMatchObject({ state: 'IN_REVIEW', revision: 2 });
      return read;
    });
    expect(rulesOf(change)).toEqual(['(default)', 'risky']);
    expect(change.changesRequestedBy).toEqual(['approver']);
    expect((await lastEvent('change.impact-worsened')).reasons).toEqual(['New denials went from 0 to 1.']);
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1 });
  });

  it('is kept, and releases, when a cluster has joined and the impact is no worse', async () => {
    await t.propose('security', registries());
    await t.snapshotCluster('clean', {}, shop(deployment('web')));
    expect((await t.approver.post('changes/1/approvals')).approvals).toHaveLength(1);
    expect(await t.reaches(1, 'RELEASED')).toMatchObject({ revision: 1 });
    expect(await eventTypes(t, 'change/1')).toContain('change.reevaluated');
    expect((await t.viewer.get('changes/1/impact')).clusters).toBe(1);
  });

  it('meets the impact on a cluster whose inventory came after the evaluation', async () => {
    await t.snapshotCluster('late');
    await t.propose('security', registries());
    await t.admin.put('clusters/late/inventory', shop(deployment('web', 'elsewhere.example.com/app')));
    await eventually(async () => expect(rulesOf(await t.viewer.get('changes/1'))).toEqual(['(default)', 'risky']));
  });

  it('counts an unknown impact as above the threshold in a strict tenant', async () => {
    await t.snapshotCluster('known', { env: 'prod' }, shop(pod('web')));
    await t.snapshotCluster('unknown');
    expect(rulesOf(await t.propose('everywhere', registries()))).toEqual(['(default)']);
    await t.admin.patch('', { strict: true });
    expect(rulesOf(await t.viewer.get('changes/1'))).toEqual(['(default)', 'risky']);

    await t.release('mirror', mirror, only('prod'));
    await t.snapshotCluster('late', { env: 'prod' });
    expect([await versionsOn(t, 'known'), await versionsOn(t, 'late')]).toEqual([{ mirror: 1 }, {}]);
  });

  it('does not carry a later wave onto clusters where the impact has grown past a rule', async () => {
    const canary = await scriptedAgent(t, 'canary', { env: 'canary' });
    await t.snapshotCluster('prod', { env: 'prod' }, shop(deployment('web')));
    await t.release('security', registries(), { rollout: { waves: [only('canary')] } });
    await t.release('mirror', mirror, only('prod'));
    await canary.confirm();
    expect((await t.reaches(1, 'HALTED')).haltReason).toContain(
      '1 new denials in all. Its approvals do not meet the rule "risky"',
    );
    await t.approver.post('changes/1/resume');
    await t.reaches(1, 'HALTED');
    expect(await versionsOn(t, 'prod')).toEqual({ mirror: 1 });
  });
});

describe('the owner of a set', () => {
  it("decides on another set's Config, also where that arrives by relabelling", async () => {
    const owner = await t.member('owner', 'approver');
    await t.snapshotCluster('prod', { env: 'prod' }, shop());
    await t.release('security', requiredLabels());
    await t.admin.post('approval-rules', { name: 'owners', policySet: 'security', members: ['owner'] });

    expect((await t.release('harmless', skipping('kube-system'))).state).toBe('RELEASED');
    await t.release('tuning', skipping('shop'), only('nowhere'));
    const moved = await t.admin.patch('clusters/prod', { labels: { env: 'nowhere' } });
    expect(moved.needsChange).toEqual([expect.stringContaining('would weaken "security" here')]);

    // Nor does it come in as the release before one that is rolled back.
    await t.release('tuning', mirror, { rollout: { waves: [{ soakSeconds: 3600 }] } });
    await t.approver.post('changes/4/rollback');
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1, harmless: 1 });

    const change = await t.release('tuning', skipping('shop'));
    expect(change).toMatchObject({
      state: 'IN_REVIEW',
      requirements: [{ missing: 0 }, { name: 'owners', missing: 1 }],
    });
    expect(change.loosenings).toContainEqual(
      expect.objectContaining({ policySet: 'security', message: 'webhook now skips the namespaces shop' }),
    );
    expect((await owner.post('changes/5/approvals')).state).toBe('RELEASED');
  });

  it("sees a wave's override of an edited constraint as a loosening", async () => {
    await t.snapshotCluster('prod');
    await t.release('security', requiredLabels());
    await t.propose('security', requiredLabels({ labels: ['team', 'owner'] }), {
      rollout: { waves: [{ enforcementOverride: 'dryrun' }] },
    });
    const message = 'during wave 1, enforcementAction goes from deny to dryrun';
    expect((await t.viewer.post('plans', { change: 2 })).loosenings).toMatchObject([
      { policySet: 'security', message },
    ]);
    expect((await t.viewer.get('changes/2/diff')).bases[0].objects).toMatchObject([{ loosenings: [message] }]);
  });
});

describe('relabelling', () => {
  beforeEach(async () => {
    await t.snapshotCluster('prod', { env: 'prod' }, namespaces({ legacy: {} }));
    await t.release('security', requiredLabels(), only('prod'));
  });

  it('ends an exemption only if a label brings in a rule that its approvals do not meet', async () => {
    const exemption = {
      constraint: { name: 'must-have-team' },
      namespaces: ['legacy'],
      reason: 'x',
      expiresAt: '2999-01-01',
    };
    await t.author.post('exemptions', exemption);
    await t.reaches(2, 'IN_REVIEW');
    await t.approver.post('changes/2/approvals');
    await t.admin.post('approval-rules', { name: 'all', approvals: 2 });
    await t.admin.post('approval-rules', {
      name: 'pci',
      approvals: 2,
      clusterSelector: { matchLabels: { pci: 'yes' } },
    });

    await t.admin.patch('clusters/prod', { labels: { env: 'prod', floor: '3' } });
    expect((await desiredConstraint(t, 'prod')).spec.match.excludedNamespaces).toContain('legacy');
    await t.admin.patch('clusters/prod', { labels: { env: 'prod', pci: 'yes' } });
    expect((await desiredConstraint(t, 'prod')).spec.match.excludedNamespaces).not.toContain('legacy');
    expect(await t.viewer.get('exemptions/2')).toMatchObject({ withheldFrom: ['prod'], unneeded: false });
  });

  it('is planned, and its event records what it drops', async () => {
    expect((await t.viewer.post('plans', { cluster: 'prod', labels: {} })).loosenings).toMatchObject([REMOVED]);
    expect((await t.viewer.post('plans', { cluster: 'prod', deregister: true })).loosenings).toMatchObject([REMOVED]);
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1 });
    await t.admin.patch('clusters/prod', { labels: {} });
    expect(await desired(t, 'prod')).toEqual([]);
    expect((await lastEvent('cluster.updated')).loosenings).toMatchObject([REMOVED]);
  });

  it('takes nothing from a cluster that leaves a wave but stays a target', async () => {
    await t.release('trial', mirror, {
      rollout: { waves: [{ selector: { matchLabels: { ring: '1' } }, soakSeconds: 3600 }] },
    });
    await t.admin.patch('clusters/prod', { labels: { env: 'prod', ring: '1' } });
    await t.admin.patch('clusters/prod', { labels: { env: 'prod' } });
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1, trial: 1 });
  });

  it('keeps a set in a strict tenant until a change retires it', async () => {
    await t.admin.patch('', { strict: true });
    expect((await t.admin.patch('clusters/prod', { labels: {} })).status.state).toBe('WITHHELD');
    await t.admin.patch('', { strict: false });
    await t.release('other', mirror);
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1, other: 1 });

    await t.author.post('changes', { title: 'Retire', policySet: 'security', retire: true });
    await t.reaches(3, 'IN_REVIEW');
    await t.approver.post('changes/3/approvals');
    expect(await desiredConstraint(t, 'prod')).toBeUndefined();
    await t.approver.post('changes/3/rollback');
    expect(await versionsOn(t, 'prod')).toEqual({ security: 1, other: 1 });
  });

  it('does not fall back to an earlier retirement in a strict tenant', async () => {
    await t.admin.patch('', { strict: true });
    await t.author.post('changes', { title: 'Retire', policySet: 'security', retire: true });
    await t.reaches(2, 'IN_REVIEW');
    await t.approver.post('changes/2/approvals');
    await t.release('security', requiredLabels(), only('prod'));
    await t.admin.patch('clusters/prod', { labels: {} });
    expect(await versionsOn(t, 'prod')).toEqual({ security: 2 });
  });
});

describe('sets that share a template', () => {
  beforeEach(async () => {
    await t.snapshotCluster('prod');
    await t.release('a', requiredLabels({ name: 'a' }));
    await t.release('b', requiredLabels({ name: 'b' }));
  });

  it("upgrade it in one change, under both sets' rules, and roll back whole", async () => {
    await t.admin.post('approval-rules', { name: 'of-b', policySet: 'b', roles: ['admin'] });
    const releases = [];
    for (const name of ['a', 'b'])
      releases.push({ policySet: name, version: await t.upload(name, reworded(constraint({ name }))) });
    expect(await t.author.post('changes', { title: 'Both', releases })).toMatchObject({ policySet: 'a', releases });
    await t.reaches(3, 'IN_REVIEW');
    expect((await t.viewer.get('changes/3/diff')).bases).toMatchObject([{ policySet: 'a' }, { policySet: 'b' }]);
    expect((await t.approver.post('changes/3/approvals')).state).toBe('IN_REVIEW');
    await t.admin.post('changes/3/approvals');
    expect(await versionsOn(t, 'prod')).toEqual({ a: 2, b: 2 });
    expect((await t.viewer.get('changes?policySets=b')).items).toMatchObject([
      { state: 'RELEASED' },
      { state: 'SUPERSEDED' },
    ]);
    const { tenant } = await t.viewer.graphql(
      `{ tenant(name: "${t.name}") { policySet(name: "b") { spread { version } } } }`,
    );
    expect(tenant.policySet.spread).toEqual([{ version: 2 }]);

    await t.admin.post('changes/3/rollback');
    expect(await versionsOn(t, 'prod')).toEqual({ a: 1, b: 1 });
    const twice = { title: 'x', releases: [releases[0], releases[0]] };
    expect((await t.author.request('post', 'changes', twice).expect(422)).body.detail).toBe(
      'releases[1].policySet: "a" is given twice',
    );
  });

  it('may annotate it differently', async () => {
    const annotated = requiredLabels({ name: 'b' }).replace(
      'metadata:\n',
      'metadata:\n  annotations: { description: New }\n',
    );
    expect((await t.release('b', annotated)).state).toBe('RELEASED');
    expect((await desired(t, 'prod'))[0].metadata.annotations).toEqual({ description: 'New' });
  });
});

describe('what was stored without plans', () => {
  const ofTenant = 'tenant_id = (SELECT id FROM tenants WHERE name = $1)';

  it('is released at once if its evaluation still holds, and evaluated again if not', async () => {
    await t.snapshotCluster('prod', {}, namespaces({ shop: {} }));
    await t.propose('a', requiredLabels({ name: 'a' }));
    await t.propose('b', requiredLabels({ name: 'b' }));
    await (await sharedHub()).sql(`UPDATE changes SET basis = NULL, target_bases = NULL WHERE ${ofTenant}`, [t.name]);
    expect((await t.approver.post('changes/1/approvals')).state).toBe('RELEASED');
    await t.approver.post('changes/2/approvals');
    await t.reaches(2, 'RELEASED');
    expect(await eventTypes(t, 'change/2')).toContain('change.reevaluated');
  });

  it('gets its imported objects back from a rollback', async () => {
    const agent = await scriptedAgent(t, 'prod');
    const originals = readObjects(requiredLabels(), 'originals');
    await agent.confirm({ foreign: originals });
    await t.author.post('clusters/prod/import', { policySet: 'imported' });
    await t.author.post('changes', { title: 'Adopt', policySet: 'imported', version: 1 });
    await t.reaches(1, 'IN_REVIEW');
    await t.approver.post('changes/1/approvals');
    await agent.confirm({ foreign: [] });

    const hub = await sharedHub();
    const [backfill] = readFileSync('prisma/migrations/0006_plans/migration.sql', 'utf8').match(
      /INSERT INTO adoptions[^;]*/,
    )!;
    await hub.sql(`DELETE FROM adoptions WHERE ${ofTenant}`, [t.name]);
    await hub.sql(backfill.replace('WHERE', `WHERE a.${ofTenant} AND`), [t.name]);
    await t.approver.post('changes/1/rollback');
    expect((await agent.fetch()).manifests).toEqual(originals);
  });
});
