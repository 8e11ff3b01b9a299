import { describe, expect, it } from 'vitest';
import { saying } from '../../../rego/src/rules.fixture.js';
import { template } from '../rego/template.fixture.js';
import { Evaluator } from './evaluator.js';
import { audit, constraint, EMPTY, ENDLESS, HUNGRY, namespace, pod, policy } from './policies.fixture.js';

const always = template('Always', 'package p\nviolation[{"msg": "no"}] { true }');
const config = (spec) => ({
  apiVersion: 'config.gatekeeper.sh/v1alpha1',
  kind: 'Config',
  metadata: { name: 'config' },
  spec,
});
const labelTeam = {
  apiVersion: 'mutations.gatekeeper.sh/v1',
  kind: 'AssignMetadata',
  metadata: { name: 'team' },
  spec: { location: 'metadata.labels.team', parameters: { assign: { value: 'sales' } } },
};
const needsTeam = policy('Team', 'violation[{"msg": "no team"}] { not input.review.object.metadata.labels.team }');

describe('enforcement', () => {
  it('resolves scoped actions at each point, to the most severe', async () => {
    const at = (action, name) => ({ action, enforcementPoints: [{ name }] });
    const scopedEnforcementActions = [at('dryrun', '*'), at('deny', 'validation.gatekeeper.sh')];
    const evaluator = await Evaluator.compile([
      always,
      constraint('Always', 'both', { enforcementAction: 'scoped', scopedEnforcementActions }),
      constraint('Always', 'elsewhere', {
        enforcementAction: 'scoped',
        scopedEnforcementActions: [at('deny', 'vap.k8s.io')],
      }),
    ]);
    const finding = { constraint: { kind: 'Always', name: 'both' }, message: 'no', details: {} };
    expect(evaluator.audit([pod('a')], EMPTY)[0].violations).toEqual([{ ...finding, enforcementAction: 'dryrun' }]);
    expect(evaluator.review([{ object: pod('a') }], EMPTY)[0]).toMatchObject({
      decision: 'denied',
      violations: [{ ...finding, enforcementAction: 'deny' }],
    });
  });

  it("heeds a Config's exclusions process by process", async () => {
    const match = [
      { processes: ['audit'], excludedNamespaces: ['quiet-*'] },
      { processes: ['webhook'], excludedNamespaces: ['open'] },
      { processes: ['mutation-webhook'], excludedNamespaces: ['plain'] },
    ];
    const evaluator = await Evaluator.compile([always, constraint('Always', 'all'), labelTeam, config({ match })]);
    const pods = ['quiet-1', 'open', 'plain'].map((name) => pod('a', {}, name));
    expect(evaluator.audit(pods, EMPTY).map(({ violations }) => violations.length)).toEqual([0, 1, 1]);
    const reviews = evaluator.review(
      pods.map((object) => ({ object })),
      EMPTY,
    );
    expect(reviews.map(({ decision }) => decision)).toEqual(['denied', 'allowed', 'denied']);
    expect(reviews.map(({ mutation }) => mutation.patch.length)).toEqual([1, 1, 0]);
  });

  it('admits anything to the namespaces for which the API server does not call Gatekeeper', async () => {
    const evaluator = await Evaluator.compile(needsTeam);
    const namespaces = [namespace('ignored', { 'admission.gatekeeper.sh/ignore': '' })];
    const requests = ['gatekeeper-system', 'ignored', 'shop'].map((name) => ({ object: pod('a', {}, name) }));
    expect(evaluator.review(requests, { namespaces, inventory: [] }).map(({ decision }) => decision)).toEqual([
      'allowed',
      'allowed',
      'denied',
    ]);
  });

  it('mutates before it validates a request, and audits objects as they are stored', async () => {
    const evaluator = await Evaluator.compile([...needsTeam, labelTeam]);
    expect(evaluator.review([{ object: pod('a') }], EMPTY)[0].decision).toBe('allowed');
    expect(evaluator.audit([pod('a')], EMPTY)[0].violations).toMatchObject([{ message: 'no team' }]);
  });

  it('lands the violations of an implied Pod on its Deployment', async () => {
    const expansion = {
      apiVersion: 'expansion.gatekeeper.sh/v1beta1',
      kind: 'ExpansionTemplate',
      metadata: { name: 'pods' },
      spec: {
        applyTo: [{ groups: ['apps'], versions: ['v1'], kinds: ['Deployment'] }],
        templateSource: 'spec.template',
        generatedGVK: { version: 'v1', kind: 'Pod' },
        enforcementAction: 'warn',
      },
    };
    const object = { ...pod('web', { template: { spec: {} } }), apiVersion: 'apps/v1', kind: 'Deployment' };
    const evaluator = await Evaluator.compile([...needsTeam, expansion]);
    expect(evaluator.review([{ object }, { object: { ...object, spec: {} } }], EMPTY)).toMatchObject([
      { decision: 'allowed', violations: [{ message: '[Implied by pods] no team', enforcementAction: 'warn' }] },
      { decision: 'denied', unknowns: [{ cause: 'error', message: expect.stringContaining('spec.template') }] },
    ]);
  });

  it('shows a policy the request, and matches an update by either object', async () => {
    const rule = saying(
      '[input.review.operation, input.review.userInfo, input.review.object.spec, input.review.oldObject.spec]',
    );
    const evaluator = await Evaluator.compile(
      policy('Show', rule, { match: { labelSelector: { matchLabels: { a: 'b' } } } }),
    );
    const old = { ...pod('a', { v: 1 }), metadata: { name: 'a', namespace: 'shop', labels: { a: 'b' } } };
    const reviews = evaluator.review(
      [
        { object: pod('a', { v: 2 }), oldObject: old, operation: 'UPDATE', userInfo: { username: 'ann' } },
        { object: old, operation: 'DELETE' },
      ],
      EMPTY,
    );
    expect(reviews.map(({ violations }) => violations[0].message)).toEqual([
      '["UPDATE", {"username": "ann"}, {"v": 2}, {"v": 1}]',
      '["DELETE", {}, {"v": 1}, {"v": 1}]',
    ]);
  });

  it('counts one message twice when its details differ', async () => {
    const rule = 'violation[{"msg": "x", "details": {"n": n}, "other": o}] { n := [1, 2][_]; o := [1, 2][_] }';
    expect(await audit(policy('Twice', rule), [pod('a')])).toEqual([['twice: x', 'twice: x']]);
  });
});

describe('what a policy knows', () => {
  it('sees in data.inventory only what is replicated, and only of the cluster at hand', async () => {
    const rule = saying('[name | data.inventory.namespace[_][_][_][name]]');
    const sync = { syncOnly: [{ version: 'v1', kind: 'Pod' }] };
    const evaluator = await Evaluator.compile([
      ...policy('Names', rule),
      config({ sync, match: [{ processes: ['sync'], excludedNamespaces: ['hidden'] }] }),
    ]);
    const namesIn = (inventory) => evaluator.audit([pod('a')], { namespaces: [], inventory })[0].violations[0].message;
    expect(namesIn([pod('z'), pod('b'), pod('h', {}, 'hidden'), { ...pod('s'), kind: 'Service' }])).toBe('["b", "z"]');
    expect(namesIn([pod('__proto__')])).toBe('["__proto__"]');
    expect(namesIn([])).toBe('[]');
  });

  it('does not know the verdict when a selector needs a Namespace that is missing', async () => {
    const manifests = [
      always,
      constraint('Always', 'prod', { match: { namespaceSelector: { matchLabels: { env: 'prod' } } } }),
    ];
    const context = { namespaces: [namespace('shop', { env: 'prod' })], inventory: [] };
    expect(await audit(manifests, [pod('a'), pod('a', {}, 'gone')], context)).toEqual([
      ['prod: no'],
      ['prod? missing-namespace'],
    ]);
  });

  it('does not know the verdict of a policy that reads a Namespace that is missing', async () => {
    const manifests = policy('Env', saying('input.review.namespaceObject.metadata.labels.env'));
    const context = { namespaces: [namespace('shop', { env: 'prod' })], inventory: [] };
    expect(await audit(manifests, [pod('a'), pod('a', {}, 'gone')], context)).toEqual([
      ['env: prod'],
      ['env? missing-namespace'],
    ]);
  });

  it('forgets what was clean when the inventory changes', async () => {
    const rule = 'violation[{"msg": "taken"}] { data.inventory.namespace.shop.v1.Pod[input.review.name] }';
    const evaluator = await Evaluator.compile([
      ...policy('Taken', rule),
      config({ sync: { syncOnly: [{ version: 'v1', kind: 'Pod' }] } }),
    ]);
    expect(evaluator.audit(Array(400).fill(pod('a')), EMPTY).flatMap(({ violations }) => violations)).toEqual([]);
    expect(evaluator.audit([pod('a')], { namespaces: [], inventory: [pod('a')] })[0].violations).toHaveLength(1);
  });

  it("answers external_data only from the caller's answers", async () => {
    const rules = `ask(name) := external_data({"provider": "signer", "keys": [name]}).responses[0][1]
${saying('ask(input.review.object.metadata.name)')}`;
    const evaluator = await Evaluator.compile(policy('Signed', rules));
    const review = (signer) => evaluator.review([{ object: pod('a') }], { ...EMPTY, externalData: { signer } })[0];
    expect(review({ a: 'unsigned' }).violations[0].message).toBe('unsigned');
    expect(review({ a: 'forged' }).violations[0].message).toBe('forged');
    expect(review({})).toMatchObject({ decision: 'unknown', unknowns: [{ cause: 'external-data' }] });
  });
});

describe('a faulty policy', () => {
  it('costs only its own answers when it does not compile', async () => {
    const manifests = [...policy('Broken', 'violation[{"msg": m}] { m := nothing(1) }'), ...needsTeam];
    expect(await audit(manifests, [pod('a')])).toEqual([['team: no team', 'broken? error']]);
    expect((await Evaluator.compile(manifests)).refusal).toBe(
      'adding template "broken": template:2: rego_type_error: undefined function nothing',
    );
  });

  it('fails all constraints of its template on a rule with two values, in the words of Gatekeeper', async () => {
    const rules =
      'one = v { v := input.review.object.spec.list[_]; input.parameters.on }\nviolation[{"msg": "x"}] { one == 0 }';
    const manifests = [...policy('Two', rules, { parameters: { on: true } }), constraint('Two', 'idle')];
    const error = 'template:2: eval_conflict_error: complete rules must not produce multiple outputs';
    const pods = [[1, 2], [1, 2], [1, 2], [1, 3], [1, 4], [0]].map((list) => pod('a', { list }));
    expect(await audit(manifests, pods)).toEqual([...Array(5).fill([`idle: ${error}`, `two: ${error}`]), ['two: x']]);
  });

  it('is stopped when it runs on, and given up after the third time', async () => {
    const evaluator = await Evaluator.compile([...policy('Endless', ENDLESS), ...needsTeam], { deadlineMs: 300 });
    const verdicts = evaluator.audit(Array(100).fill(pod('a')), EMPTY);
    expect(verdicts.map(({ violations }) => violations[0].message)).toEqual(Array(100).fill('no team'));
    expect(verdicts.map(({ unknowns }) => unknowns[0].message)).toEqual([
      ...Array(3).fill('the policy did not finish in 0.3 s'),
      ...Array(97).fill('not evaluated, because on other objects the policy did not finish in 0.3 s'),
    ]);
    expect(evaluator.audit([pod('b')], EMPTY)[0].unknowns[0].message).toMatch(/^not evaluated/);
    expect(evaluator.review([{ object: pod('b') }], EMPTY)[0].unknowns[0].message).toMatch(
      /^the policy did not finish/,
    );
  });

  it('is stopped when it outgrows its memory, in Wasm or on the host', async () => {
    const doubled = Array.from({ length: 40 }, (_, at) => `a${at + 1} := twice(a${at})`).join('; ');
    const unfolding = `twice(x) := object.get({"v": [x, x]}, "v", 0)\nviolation[{"msg": m}] { a0 := 1; ${doubled}; m := sprintf("%v", [a40]) }`;
    const manifests = [...policy('Hungry', HUNGRY), ...policy('Unfolding', unfolding), ...needsTeam];
    expect(await audit(manifests, [pod('a')], EMPTY, { memoryMb: 16, deadlineMs: 30_000 })).toEqual([
      ['team: no team', 'hungry? memory', 'unfolding? memory'],
    ]);
  });

  it('is no faulty one if it needs more than the first allotment of memory', async () => {
    expect(
      await audit(policy('Big', saying('count(numbers.range(1, 150000))')), [pod('a')], EMPTY, { deadlineMs: 30_000 }),
    ).toEqual([['big: 150000']]);
  });

  it('fails the review when its message is not text', async () => {
    const evaluator = await Evaluator.compile(policy('Odd', 'violation[{"msg": input.review.object.spec}] { true }'));
    expect(evaluator.test([pod('a')], EMPTY)[0].error).toBe("Odd odd: a violation's msg must be a string, not {}");
  });
});
