import { addTo } from '@gatehouse/base';
import {
  ACTIONS,
  ENFORCEMENT_POINTS,
  excludedNamespacesOf,
  originOf,
  PROCESSES,
  readApplyTo,
  readsInventory,
  replicatedKindsOf,
  strongestActionAt,
} from '@gatehouse/gatekeeper';
import {
  type GatekeeperRole,
  type KubeObject,
  nameOf,
  roleOf,
  sameValue,
  stringsOf,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { objectKeyOf, render } from '../render/render.js';
import { findExcludingLabels } from './excluding-labels.js';
import { describeNarrowedMatch, uncoveredPatterns } from './narrowed-match.js';

export interface Loosening {
  kind: string;
  name: string;
  message: string;
}

/** A loosening with the objects that enforce less through it, which need not be the one that changes. */
export interface Weakening extends Loosening {
  weakened: KubeObject[];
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

function* loosenedObjects(before: KubeObject[], after: KubeObject[]): Generator<Weakening> {
  const next = new Map(joinShapes(after).map((object) => [objectKeyOf(object), object]));
  for (const old of joinShapes(before)) {
    const role = roleOf(old);
    const comparisons = role && COMPARISONS[role];
    if (!comparisons) continue;
    const kept = next.get(objectKeyOf(old));
    const messages = kept ? comparisons.flatMap((compare) => compare(old, kept)) : [`the ${role} is removed`];
    if (messages.length === 0) continue;
    const weakened = before.filter(
      (object) => object.kind === old.kind && (originOf(object) ?? nameOf(object)) === nameOf(old),
    );
    if (role === 'expansion')
      weakened.push(...before.filter((object) => valueAt(object.spec, 'match', 'source') === 'Generated'));
    for (const message of messages) yield { kind: old.kind, name: nameOf(old), message, weakened };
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

function* loosenedSettings(before: KubeObject[], after: KubeObject[]): Generator<Weakening> {
  const referential = (): KubeObject[] => {
    const kinds = before.filter((object) => roleOf(object) === 'template' && readsInventory(object)).map(nameOf);
    return before.filter((object) => roleOf(object) === 'constraint' && kinds.includes(object.kind.toLowerCase()));
  };
  for (const process of PROCESSES) {
    const added = uncoveredPatterns(excludedNamespacesOf(after, process), excludedNamespacesOf(before, process));
    if (added.length === 0) continue;
    const role = process === 'mutation-webhook' ? 'mutator' : 'constraint';
    const reachesAdded = ({ spec }: KubeObject): boolean =>
      uncoveredPatterns(added, stringsOf(valueAt(spec, 'match', 'excludedNamespaces'))).length > 0;
    const weakened =
      process === 'sync' ? referential() : before.filter((object) => roleOf(object) === role && reachesAdded(object));
    yield {
      kind: 'Config',
      name: 'config',
      message: `${process} now skips the namespaces ${added.join(', ')}`,
      weakened,
    };
  }
  const kept = replicatedKindsOf(after);
  for (const old of before) {
    const lost = replicatedKindsOf([old]).filter((kind) => !kept.some((other) => sameValue(other, kind)));
    if (lost.length === 0) continue;
    const names = lost.map(({ group, version, kind }) => `${group && `${group}/`}${version} ${kind}`).join(', ');
    const message = `no longer replicates ${names}, which policies may read`;
    yield { kind: old.kind, name: nameOf(old), message, weakened: referential() };
  }
}

/**
 * Lists each way in which `after` enforces less than `before`. The effect of changed parameters or code cannot be told
 * from their text; see `findPossibleWeakenings`.
 */
export function findWeakenings(before: readonly KubeObject[], after: readonly KubeObject[]): Weakening[] {
  const [old, next] = [render(before), render(after)];
  return [...loosenedObjects(old, next), ...loosenedSettings(old, next), ...findExcludingLabels(old, next)];
}

/** `findWeakenings` for an approver who compares two versions of one set. */
export function findLoosenings(before: readonly KubeObject[], after: readonly KubeObject[]): Loosening[] {
  return findWeakenings(before, after).map(({ kind, name, message }) => ({ kind, name, message }));
}

/** The constraints whose parameters or code change, and the mutators that change what they assign. */
export function findPossibleWeakenings(before: readonly KubeObject[], after: readonly KubeObject[]): Weakening[] {
  const next = new Map(after.map((object) => [objectKeyOf(object), object]));
  const changes = (old: KubeObject, field: string): boolean => {
    const kept = next.get(objectKeyOf(old));
    return kept !== undefined && !sameValue(valueAt(old.spec, field), valueAt(kept.spec, field));
  };
  const recodedKinds = before.filter((old) => roleOf(old) === 'template' && changes(old, 'targets')).map(nameOf);
  return before.flatMap((old) => {
    const isConstraint = roleOf(old) === 'constraint';
    const causes = [
      changes(old, 'parameters') && 'its parameters change',
      isConstraint &&
        next.has(objectKeyOf(old)) &&
        recodedKinds.includes(old.kind.toLowerCase()) &&
        "its template's code changes",
    ].filter(Boolean);
    if (causes.length === 0) return [];
    return {
      kind: old.kind,
      name: nameOf(old),
      message: `${causes.join(' and ')}, which may let more through`,
      weakened: [old],
    };
  });
}
