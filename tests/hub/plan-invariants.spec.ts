// Random sequences of all that moves a cluster, through the real hub, checked after each step against a small model.
// PLAN_SEEDS=7,8,9 tries others.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type FleetView, startFleet, yamlOf } from './plan-fleet.fixture.js';
import {
  type Content,
  FOREIGN,
  idOf,
  NAMESPACES,
  newlyDenied,
  objectsOf,
  skippedIn,
  weakened,
} from './plan-model.fixture.js';

const SEEDS = (process.env.PLAN_SEEDS ?? '2,3,5').split(',').map(Number);
const STEPS = 14;
const SETS = ['security', 'platform', 'tuning', 'imported'];

/** What the test knows of a change from having made it. */
interface Known {
  number: number;
  contents: Record<string, Content | undefined>;
  approvers: Set<string>;
  /** Set once it is released: its place among the releases, and the clusters that it was approved for. */
  release?: { order: number; targets: string[] };
  /** By cluster and set, the change that it replaced by a release or a wave; 0 for none. */
  replaced: Record<string, number | undefined>;
}

interface Step {
  kind: 'release' | 'rollback' | 'relabel' | 'join' | 'other';
  text: string;
  /** What was shown before the step was taken. */
  plan?: any;
  /** For a rollback: the change, and whether the owner's rule lets this member undo it. */
  undone?: { number: number; permitted: boolean };
}

async function run(seed: number) {
  const draws = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 2000 });
  const pick = <Item>(...items: Item[]): Item => items[draws.pop()! % items.length]!;
  const strict = seed % 3 === 0;
  const { t, reviewers, sync, settle, view, join } = await startFleet(strict);
  for (const name of SETS) await t.author.post('policy-sets', { name });
  await t.admin.post('approval-rules', { name: 'owners', policySet: 'security', members: ['owner'] });
  await t.admin.post('approval-rules', { name: 'risky', newDenialsAbove: 0, approvals: 2 });

  const known = new Map<number, Known>();
  const history: string[] = [];
  const broken: string[] = [];
  let code = 0;
  let fleet = await view();
  let changes: any[] = [];
  const inState = (...states: string[]) => changes.filter(({ state }) => states.includes(state));

  async function step(action: () => Promise<Step>) {
    const before = fleet;
    const done = await action();
    history.push(done.text);
    await settle(pick(true, false));
    [fleet, changes] = [await view(), (await t.viewer.get('changes?limit=1000')).items];
    for (const { number, release, selector } of changes.filter(({ release }) => release)) {
      const targets = Object.keys(fleet).filter((name) =>
        [undefined, fleet[name]!.env].includes(selector.matchLabels?.env),
      );
      known.get(number)!.release ??= { order: release, targets };
    }
    const faults = Object.keys(fleet).flatMap((name) => [...check(done, name, before, fleet, changes, known, strict)]);
    broken.push(...faults.map((fault) => `Step ${history.length}: ${fault}`));
  }
  const plan = async (body: object) => (await t.viewer.request('post', 'plans', body)).body;

  function contentOf(set: string): Content {
    if (set === 'tuning') return pick({ mirrors: true }, { mirrors: true }, { skips: pick(...NAMESPACES) });
    const action = pick('deny', 'deny', 'deny', 'warn');
    return { code: set === 'imported' ? 'ours' : String(code), action, allowsMirror: pick(false, false, false, true) };
  }

  const someSets = () =>
    pick(['security'], ['security'], ['platform'], ['tuning'], ['tuning'], ['security', 'platform'], ['imported']);

  async function propose(sets = someSets(), newCode = pick(0, 1)): Promise<Step> {
    if (sets[0] === 'security') code += newCode;
    const retire = pick(true, ...Array(9).fill(false));
    const contents = Object.fromEntries(sets.map((set) => [set, retire ? undefined : contentOf(set)]));
    const releases = [];
    for (const [policySet, content] of Object.entries(contents)) {
      releases.push(
        content
          ? { policySet, version: await t.upload(policySet, yamlOf(objectsOf(policySet, content))) }
          : { policySet, retire },
      );
    }
    const env = (value: string) => ({ matchLabels: { env: value } });
    const trial = [{ selector: env('a'), enforcementOverride: 'dryrun', soakSeconds: 3600 }];
    const terms = {
      selector: pick({}, {}, {}, env('a'), env('b')),
      rollout: { waves: pick([], [], [], [], [{ selector: env('b') }], trial) },
    };
    const body = {
      title: 'A change',
      ...terms,
      adopt: sets[0] === 'imported',
      ...(sets.length > 1 ? { releases } : releases[0]),
    };
    const { number } = await t.author.post('changes', body);
    known.set(number, { number, contents, approvers: new Set(), replaced: {} });
    return { kind: 'other', text: `propose ${number}: ${JSON.stringify({ contents, ...terms })}` };
  }

  async function exempt(): Promise<Step> {
    const terms = { constraint: { name: pick('security', 'platform') }, namespaces: [pick(...NAMESPACES)] };
    const { body } = await t.author.request('post', 'exemptions', {
      ...terms,
      reason: 'Why not',
      expiresAt: '2999-01-01',
    });
    if (body.number) known.set(body.number, { number: body.number, contents: {}, approvers: new Set(), replaced: {} });
    return { kind: 'other', text: `exempt ${body.number}: ${JSON.stringify(terms)}` };
  }

  /** The others approve before the owner, so that a missing requirement shows. */
  async function review(number: number, most: number) {
    for (const name of pick(['approver', 'owner', 'admin'], ['approver', 'admin', 'owner']).slice(0, most)) {
      if (!inState('IN_REVIEW').some((change) => change.number === number)) return;
      await step(async () => {
        const shown = await plan({ change: number });
        const { status } = await reviewers[name]!.request('post', `changes/${number}/approvals`);
        if (status === 201) known.get(number)!.approvers.add(name);
        return { kind: 'release', text: `${name} approves ${number}: ${status}`, plan: shown };
      });
    }
  }

  async function rollBack({ number, state, type, releases = [] }: any): Promise<Step> {
    const [name, reason] = pick(['approver'], ['owner'], ['owner'], ['admin', 'An incident']);
    const shown = await plan({ rollback: number });
    const { status } = await reviewers[name!]!.request('post', `changes/${number}/rollback`, { reason });
    const text = `${name} rolls back ${number} ${releases.map(({ policySet }: any) => policySet)}: ${status}`;
    const permitted = name !== 'approver' || state !== 'RELEASED' || type === 'EXEMPTION';
    return status < 300
      ? { kind: 'rollback', text, plan: shown, undone: { number, permitted } }
      : { kind: 'other', text };
  }

  async function relabel(): Promise<Step> {
    const [cluster, labels] = [pick(...Object.keys(fleet)), { env: pick('a', 'b', 'c'), rack: pick('1', '2') }];
    const shown = await plan({ cluster, labels });
    await t.admin.patch(`clusters/${cluster}`, { labels });
    return { kind: 'relabel', text: `relabel ${cluster}: ${labels.env}`, plan: shown };
  }

  const proposeAndReview = async (make: () => Promise<Step>) => {
    await step(make);
    await review(known.size, 3);
  };
  const actions = {
    release: () => proposeAndReview(propose),
    exempt: () => proposeAndReview(exempt),
    propose: () => step(propose),
    review: () => review(pick(...inState('IN_REVIEW'))?.number, pick(1, 3, 3)),
    rollBack: () => {
      const change = pick(...inState('ROLLING_OUT', 'HALTED', 'RELEASED'));
      return change && step(() => rollBack(change));
    },
    // Chance alone seldom lines up the steps in which one set gets in another's way.
    async shareThenRollBack() {
      for (const newCode of [0, 1]) await proposeAndReview(() => propose(['security'], newCode));
      const upgrade = known.size;
      await proposeAndReview(() => propose(['platform']));
      const change = inState('ROLLING_OUT', 'RELEASED').find(({ number }) => number === upgrade);
      if (change) await step(() => rollBack(change));
    },
    async reviewSideBySide() {
      for (const set of ['security', 'tuning']) await step(() => propose([set], 0));
      for (const number of [known.size - 1, known.size]) await review(number, 3);
    },
    sync: () => step(() => sync().then(() => ({ kind: 'release', text: 'the agent syncs' }))),
    relabel: () => step(relabel),
    join: () => {
      const [name, env] = [`late-${history.length}`, pick('a', 'b')];
      return (
        Object.keys(fleet).length < 4 &&
        step(() => join(name, env).then(() => ({ kind: 'join', text: `${name} joins ${env}` })))
      );
    },
  };
  const weights = {
    release: 5,
    shareThenRollBack: 2,
    reviewSideBySide: 2,
    exempt: 1,
    propose: 3,
    review: 4,
    rollBack: 4,
    sync: 3,
    relabel: 2,
    join: 1,
  };
  const names = Object.entries(weights).flatMap(([name, weight]) =>
    Array<keyof typeof weights>(weight).fill(name as any),
  );
  for (let count = 0; count < STEPS; count++) await actions[pick(...names)]();
  return { broken, history, releases: [...known.values()].filter(({ release }) => release).length };
}

/** The invariants that a step broke on one cluster. */
function* check(
  step: Step,
  cluster: string,
  old: FleetView,
  fleet: FleetView,
  changes: any[],
  known: Map<number, Known>,
  strict: boolean,
) {
  const [was, now] = [old[cluster] ?? { objects: [], changes: {} as Record<string, number> }, fleet[cluster]!];
  const change = (number: number) => changes.find((each) => each.number === number);
  const order = (number = 0) => known.get(number)?.release?.order ?? 0;
  const arrived = SETS.flatMap((set) =>
    now.changes[set] && now.changes[set] !== was.changes[set] ? known.get(now.changes[set])! : [],
  );
  const isDown = (number?: number) => number !== undefined && change(number).state === 'ROLLED_BACK';

  for (const { set, namespace } of weakened(was.objects, now.objects)) {
    // A wave that starts later was shown with its change. The agent's own constraint belongs to no set.
    const shown = [
      ...(step.plan?.loosenings ?? []),
      ...(step.kind === 'release' ? arrived.flatMap(({ number }) => change(number).loosenings ?? []) : []),
    ];
    const owner = was.changes[set] && known.get(was.changes[set])!.contents[set] ? set : null;
    if (!shown.some(({ policySet }: any) => policySet === set || policySet === owner)) {
      yield `No silent loss: ${set} is weaker in ${namespace} on ${cluster}, and no plan said so.`;
    }
    if (set !== 'security') continue;
    const bySkipping = skippedIn(now.objects).includes(namespace) && !skippedIn(was.objects).includes(namespace);
    const cause = known.get(now.changes[bySkipping ? 'tuning' : 'security'] ?? 0);
    const mayDrop = step.kind === 'relabel' && !strict;
    const allowed = step.undone ? step.undone.permitted : cause ? cause.approvers.has('owner') : mayDrop;
    if (!allowed) yield `The owner decides: security is weaker in ${namespace} on ${cluster} without its owner.`;
  }
  for (const { number, type, policySet, release } of changes) {
    if (type === 'EXEMPTION' && policySet === 'security' && release && !known.get(number)!.approvers.has('owner')) {
      yield `The owner decides: exemption ${number} was granted without the owner.`;
    }
  }

  const denied = newlyDenied(was.objects, now.objects);
  if (step.kind === 'release' && denied.length > 0 && !arrived.some(({ approvers }) => approvers.size >= 2)) {
    yield `Approvals meet today's impact: ${denied} on ${cluster} is newly denied with one approval.`;
  }
  for (const { number, release, approvers } of arrived) {
    if (strict && !release!.targets.includes(cluster) && approvers.size < 2) {
      yield `Unknown is never good news: change ${number} reached ${cluster}, where nobody evaluated it, with one approval.`;
    }
  }

  for (const set of SETS) {
    const [had, has] = [was.changes[set], now.changes[set]];
    const place = `${cluster}/${set}`;
    if (step.kind === 'release' && has && has !== had) known.get(has)!.replaced[place] = had ?? 0;
    if (step.kind === 'relabel' && had) known.get(had)!.replaced[place] = undefined;
    if (isDown(has) && now.state === 'SYNCED')
      yield `No silent loss: ${cluster} keeps the rolled-back change ${has}, and reads SYNCED.`;
    if (!isDown(had) || order(has) >= order(had)) continue;

    let previous = had;
    while (previous && isDown(previous)) previous = known.get(previous)!.replaced[place];
    // A release in between that had not reached the cluster then may be due now.
    const overtaken = order(has) > order(previous) && known.get(has!)!.replaced[place] === undefined;
    if (previous !== undefined && (has ?? 0) !== previous && !overtaken) {
      yield `A rollback restores: ${cluster} has change ${has} of ${set}, and had ${previous}.`;
    }
  }
  const adopters = [...known.values()].filter(({ contents, release }) => 'imported' in contents && release);
  if (cluster === 'agent' && adopters.every(({ number }) => isDown(number))) {
    const isThere = (original: any) => now.objects.some((object) => isDeepStrictEqual(object, original));
    if (!FOREIGN.every(isThere)) yield "A rollback restores: the agent's own policies are not as they were.";
  }

  const planned = step.plan?.clusters?.find(({ name }: any) => name === cluster);
  if (step.plan?.clusters && (step.kind === 'relabel' || step.kind === 'rollback')) {
    const lacking = (some: any[], others: any[]) =>
      some
        .map(idOf)
        .filter((id) => !others.map(idOf).includes(id))
        .sort();
    const happened = { added: lacking(now.objects, was.objects), removed: lacking(was.objects, now.objects) };
    const said = { added: lacking(planned?.added ?? [], []), removed: lacking(planned?.removed ?? [], []) };
    if (
      JSON.stringify(said) !== JSON.stringify(happened) &&
      !arrived.some(({ number }) => change(number).waves.length > 1)
    ) {
      yield `The plan is what happens: on ${cluster} it said ${JSON.stringify(said)}, and ${JSON.stringify(happened)} happened.`;
    }
  }
}

it.concurrent.each(SEEDS)('keeps the invariants of plans with seed %i', { timeout: 600_000 }, async (seed) => {
  const { broken, history, releases } = await run(seed);
  expect(broken, history.map((text, index) => `${index + 1}. ${text}`).join('\n')).toEqual([]);
  expect(releases).toBeGreaterThan(2);
});
