import { ingress, namespace, needs, pod, policies, uniqueHosts } from './fleet-data.fixture.js';

/*
 * What a cluster's violations must be, computed from scratch in plain TypeScript. It shares no code with the hub or its
 * engine, and knows nothing of the steps that led to a state.
 */

export interface Policy {
  action: string;
  suffix: string;
  /** Whether Pods in strict Namespaces need a tier. */
  tier: boolean;
  uniqueHosts: boolean;
  /** By namespace: the number of its exemption from `needs-team`. */
  exemptions: Map<string, number>;
}

export interface Finding {
  kind: string;
  namespace: string;
  name: string;
  constraint: string;
  message: string;
  action: string;
  exemption: number | null;
}

/** A linear congruential generator. */
export function seeded(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
  return {
    chance: (share: number) => next() < share,
    pick: <T>(items: readonly T[]) => items[Math.floor(next() * items.length)]!,
  };
}

export const NAMESPACES = ['shop', 'data', 'legacy'];

/** For each object that a cluster may have, a function that makes it with random content. */
export function objectMakers({ chance, pick }: ReturnType<typeof seeded>): (() => any)[] {
  const labels = (...keys: string[]) => Object.fromEntries(keys.filter(() => chance(0.4)).map((key) => [key, 'yes']));
  return [
    ...NAMESPACES.map((name) => () => namespace(name, labels('strict'))),
    ...[0, 1, 2, 3, 4, 5].map((n) => () => pod(`p${n}`, labels('team', 'tier'), { namespace: NAMESPACES[n % 3] })),
    ...[0, 1, 2].map((n) => () => ingress(`i${n}`, pick(['a', 'b']))),
  ];
}

export function manifestsOf({ action, suffix, tier, uniqueHosts: withHosts }: Policy) {
  const match = { namespaceSelector: { matchLabels: { strict: 'yes' } } };
  return policies(
    needs('team', { action, suffix }),
    ...(tier ? [needs('tier', { action: 'warn', match })] : []),
    ...(withHosts ? uniqueHosts : []),
  );
}

export const constraintsOf = ({ tier, uniqueHosts: withHosts }: Policy) => [
  'needs-team',
  ...(tier ? ['needs-tier'] : []),
  ...(withHosts ? ['unique-host'] : []),
];

export function findingsOf(objects: any[], policy: Policy): Finding[] {
  const findings: Finding[] = [];
  for (const { kind, metadata, spec } of objects) {
    const add = (constraint: string, message: string, action: string, exemption: number | null = null) =>
      findings.push({
        kind,
        namespace: metadata.namespace,
        name: metadata.name,
        constraint,
        message,
        action,
        exemption,
      });
    if (kind === 'Pod') {
      const home = objects.find((other) => other.metadata.name === metadata.namespace);
      const exemption = policy.exemptions.get(metadata.namespace);
      if (!metadata.labels.team) add('needs-team', `needs the label team${policy.suffix}`, policy.action, exemption);
      if (policy.tier && home?.metadata.labels.strict && !metadata.labels.tier)
        add('needs-tier', 'needs the label tier', 'warn');
    }
    if (kind !== 'Ingress' || !policy.uniqueHosts) continue;
    for (const other of objects) {
      if (other.kind === kind && other.metadata !== metadata && other.spec.rules[0].host === spec.rules[0].host)
        add('unique-host', `shares its host with ${other.metadata.name}`, 'deny');
    }
  }
  return findings;
}

export function countBy<T>(items: T[], keyOf: (item: T) => string, countOf: (item: T) => number = () => 1) {
  const counts: Record<string, number> = {};
  for (const item of items) counts[keyOf(item)] = (counts[keyOf(item)] ?? 0) + countOf(item);
  return counts;
}
