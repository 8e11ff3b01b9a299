import { dayOf, type Edit, isEvaluated, type Tracked } from './violation-record.js';

export type Dimension = 'constraint' | 'kind' | 'namespace' | 'action' | 'day';

/**
 * What each grain of `violation_counts` tells apart, besides cluster and state. A query reads the first
 * that has all that it needs, so they go from the fewest rows to the most. A grain's place here is stored.
 */
export const GRAINS: readonly (readonly Dimension[])[] = [
  ['action'],
  ['action', 'kind'],
  ['namespace'],
  ['action', 'constraint'],
  ['action', 'constraint', 'kind'],
  ['action', 'constraint', 'kind', 'namespace'],
  ['day'],
];

/** -1 if there is none. */
export function grainFor(needed: readonly Dimension[]): number {
  return GRAINS.findIndex((grain) => needed.every((dimension) => grain.includes(dimension)));
}

export interface CountChange extends Pick<Tracked, 'state' | 'constraintId' | 'kind' | 'namespace'> {
  action: string;
  day: string;
  grain: number;
  count: number;
  occurrences: number;
}

function sum(changes: Iterable<CountChange>): CountChange[] {
  const sums = new Map<string, CountChange>();
  for (const change of changes) {
    const key = `${change.grain} ${change.state} ${change.action} ${change.day} ${change.constraintId} ${change.kind}\0${change.namespace}`;
    const known = sums.get(key);
    if (!known) sums.set(key, change);
    else {
      known.count += change.count;
      known.occurrences += change.occurrences;
    }
  }
  return [...sums.values()].filter(({ count, occurrences }) => count !== 0 || occurrences !== 0);
}

function counted(row: Tracked, sign: number, today: string): CountChange {
  const { state, action, constraintId, kind, namespace, day = today } = row;
  const occurrences = isEvaluated(row) ? sign * row.occurrences : 0;
  return { grain: 0, state, action, constraintId, kind, namespace, day, count: sign, occurrences };
}

export function countChanges(edits: readonly Edit[], now: Date): CountChange[] {
  const today = dayOf(now);
  const gone = edits.flatMap(({ before }) => (before ? counted(before, -1, today) : []));
  return atEveryGrain([...gone, ...edits.map(({ after }) => counted(after, 1, today))]);
}

export function atEveryGrain(changes: CountChange[]): CountChange[] {
  const finest = sum(changes);
  return GRAINS.flatMap((dimensions, grain) =>
    sum(
      finest.map((change) => ({
        ...change,
        grain,
        constraintId: dimensions.includes('constraint') ? change.constraintId : 0,
        action: dimensions.includes('action') ? change.action : '',
        kind: dimensions.includes('kind') ? change.kind : '',
        namespace: dimensions.includes('namespace') ? change.namespace : '',
        day: dimensions.includes('day') ? change.day : '',
      })),
    ),
  );
}
