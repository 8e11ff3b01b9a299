import { addTo } from '@gatehouse/base';
import {
  ACTIONS,
  ENFORCEMENT_POINTS,
  excludedNamespacesOf,
  originOf,
  PROCESSES,
  readApplyTo,
  replicatedKindsOf,
  strongestActionAt,
} from '@gatehouse/gatekeeper';
import { type KubeObject, nameOf, type GatekeeperRole, roleOf, sameValue, textOf, valueAt } from '@gatehouse/manifests';
import { objectKeyOf, render } from '../render/render.js';
import { describeNarrowedMatch, uncoveredPatterns } from './narrowed-match.js';

export interface Loosening {
  kind: string;
  name: string;
  message: string;
}

type Comparison = (before: KubeObject, after: KubeObject) => string[];

const strength = (action: string | undefined): number => ACTIONS.findIndex((known) => known === action);

const weakenedActions: Comparison = (before, after) => {
  const changes = new Map<string, string[]>();
  for (const point of ENFORCEMENT_POINTS) {
    const [was, is] = [strongestActionAt(before, point), strongestActionAt(after, point)];
    if (strength(is) >= strength(was)) continue;
    const change = is ? `enforcementAction goes from ${was} to ${is}` : 'is no longer enforced';
    addTo(changes, change, point);
  }
  return [...changes].map(([change, points]) =>
    points.length === ENFORCEMENT_POINTS.length ? change : `${change} at ${points.join(', ')}`,
  );
};

const narrowedMatch: Comparison = (before, after) => [
  ...describeNarrowedMatch(valueAt(before.spec, 'match'), valueAt(after.spec, 'match')),
];

const narrowedApplyTo: Comparison = (before, after) => {
  const next = readApplyTo(valueAt(after.spec, 'applyTo'));
  const lost = readApplyTo(valueAt(before.spec, 'applyTo')).flatMap((old) =>
    old.kinds.flatMap((kind) => {
      const kept = next.filter(({ kinds }) => kinds.includes(kind));
      if (kept.length === 0) return [kind];
      return (['groups', 'versions', 'operations'] as const).flatMap((field) =>
        old[field]
          .filter((name) => !kept.some((entry) => entry[field].includes(name)))
          .map((name) => `${kind} (${name || 'core'})`),
      );
    }),
  );
  return lost.length > 0 ? [`no longer applies to ${[...new Set(lost)].join(', ')}`] : [];
};

/** Compares the action that an ExpansionTemplate sets for its resultants. Without one, the constraint's may be deny. */
const weakenedOverride: Comparison = (before, after) => {
  const [was, is] = [before, after].map(({ spec }) => textOf(valueAt(spec, 'enforcementAction')));
  const weaker = is ? strength(is) < strength(was || 'deny') : was === 'deny';
  return weaker
    ? [`enforcementAction goes from ${was || "the constraint's own"} to ${is || "the constraint's own"}`]
    : [];
};

const COMPARISONS: Partial<Record<GatekeeperRole, Comparison[]>> = {
  constraint: [weakenedActions, narrowedMatch],
  mutator: [narrowedApplyTo, narrowedMatch],
  expansion: [narrowedApplyTo, weakenedOverride],
};

function* loosenedObjects(before: KubeObject[], after: KubeObject[]): Generator<Loosening> {
  const next = new Map(after.map((object) => [objectKeyOf(object), object]));
  for (const old of before) {
    const role = roleOf(old);
    const comparisons = role && COMPARISONS[role];
    if (!comparisons) continue;
    const kept = next.get(objectKeyOf(old));
    const messages = kept ? comparisons.flatMap((compare) => compare(old, kept)) : [`the ${role} is removed`];
    for (const message of messages) yield { kind: old.kind, name: nameOf(old), message };
  }
}

/**
 * Joins the mutators from `splitShapes` under their original name, so that a changed location is not seen as a removal.
 */
function joinShapes(manifests: KubeObject[]): KubeObject[] {
  const joined = new Map<string, KubeObject>();
  for (const manifest of manifests) {
    const origin = roleOf(manifest) === 'mutator' ? originOf(manifest) : undefined;
    if (!origin) {
      joined.set(objectKeyOf(manifest), manifest);
      continue;
    }
    const whole = { ...manifest, metadata: { name: origin } };
    const applyTo = [joined.get(objectKeyOf(whole)), manifest].flatMap(
      (part) => valueAt(part, 'spec', 'applyTo') ?? [],
    );
    joined.set(objectKeyOf(whole), { ...whole, spec: { applyTo, match: valueAt(manifest.spec, 'match') } });
  }
  return [...joined.values()];
}

function* loosenedSettings(before: KubeObject[], after: KubeObject[]): Generator<Loosening> {
  for (const process of PROCESSES) {
    const added = uncoveredPatterns(excludedNamespacesOf(after, process), excludedNamespacesOf(before, process));
    if (added.length > 0)
      yield { kind: 'Config', name: 'config', message: `${process} now skips the namespaces ${added.join(', ')}` };
  }
  const kept = replicatedKindsOf(after);
  for (const old of before) {
    const lost = replicatedKindsOf([old]).filter((kind) => !kept.some((other) => sameValue(other, kind)));
    if (lost.length === 0) continue;
    const names = lost.map(({ group, version, kind }) => `${group && `${group}/`}${version} ${kind}`).join(', ');
    yield { kind: old.kind, name: nameOf(old), message: `no longer replicates ${names}, which policies may read` };
  }
}

/**
 * Lists, for an approver, each way in which `after` enforces less than `before`. The effect of changed parameters or
 * code cannot be told from their text; the impact preview shows it.
 */
export function findLoosenings(before: readonly KubeObject[], after: readonly KubeObject[]): Loosening[] {
  const [old, next] = [joinShapes(render(before)), joinShapes(render(after))];
  return [...loosenedObjects(old, next), ...loosenedSettings(old, next)];
}
