import type { FieldUsage } from '@gatehouse/manifests';

/** Where two JSON values differ: in some of their members, or as a whole. */
export type Difference = { keys: string[]; members: Difference[] } | { one: unknown; other: unknown };

/** Values that differ in more places than this are not treated as replicas, and the comparison stops. */
const MAX_DIFFERENCES = 24;
const NONE: Difference = { keys: [], members: [] };

let left = 0;

function compare(one: unknown, other: unknown): Difference {
  if (one === other) return NONE;
  if (typeof one !== 'object' || typeof other !== 'object' || !one || !other) return (left--, { one, other });
  const [ones, others] = [Object.keys(one), Object.keys(other)];
  if (ones.length !== others.length || Array.isArray(one) !== Array.isArray(other)) return (left--, { one, other });
  let found: { keys: string[]; members: Difference[] } | undefined;
  for (let at = 0; at < ones.length && left >= 0; at++) {
    const key = ones[at] as string;
    if (key !== others[at]) return (left--, { one, other });
    const member = compare(one[key as keyof object], other[key as keyof object]);
    if (member === NONE) continue;
    found ??= { keys: [], members: [] };
    found.keys.push(key);
    found.members.push(member);
  }
  return found ?? NONE;
}

/** Returns undefined if the values differ in more than `MAX_DIFFERENCES` places. */
export function differenceOf(one: object, other: object): Difference | undefined {
  left = MAX_DIFFERENCES;
  const difference = compare(one, other);
  return left < 0 ? undefined : difference;
}

/** Whether a policy that looks at `field` could notice the difference. */
export function matters(difference: Difference, field: FieldUsage | undefined): boolean {
  if (!field || difference === NONE) return false;
  if (field.readsAll) return true;
  if ('keys' in difference) {
    const { keys, members } = difference;
    return members.some(
      (member, at) => matters(member, field.named.get(keys[at] as string)) || matters(member, field.each),
    );
  }
  const { one, other } = difference;
  if (typeof one === 'string' && typeof other === 'string') {
    return field.readsText || (field.readsLength && one.length !== other.length);
  }
  return !Number.isFinite(one) || !Number.isFinite(other) || field.readsText || field.readsLength;
}
