import { dayOf, isEvaluated, type ViolationEdit, type ViolationRecord } from './violation-record.js';

export type Dimension = 'constraint' | 'kind' | 'namespace' | 'action' | 'day';

/**
 * The dimensions of each level of `violation_counts`, besides cluster and state. A query reads the first level
 * that has all it needs, so they go from the fewest rows to the most. A level's index is stored in the column `grain`.
 */
export const COUNT_LEVELS: readonly (readonly Dimension[])[] = [
  ['action'],
  ['action', 'kind'],
  ['namespace'],
  ['action', 'constraint'],
  ['action', 'constraint', 'kind'],
  ['action', 'constraint', 'kind', 'namespace'],
  ['day'],
];

/** The first level that has all the needed dimensions, or -1. */
export function countLevelFor(needed: readonly Dimension[]): number {
  return COUNT_LEVELS.findIndex((level) => needed.every((dimension) => level.includes(dimension)));
}

export interface CountChange extends Pick<ViolationRecord, 'state' | 'constraintId' | 'kind' | 'namespace'> {
  action: string;
  day: string;
  level: number;
  count: number;
  occurrences: number;
}

/** Adds up the changes to the same count, and leaves out those that cancel. */
export function sumChanges(changes: Iterable<CountChange>): CountChange[] {
  const sums = new Map<string, CountChange>();
  for (const change of changes) {
    const key = `${change.level} ${change.state} ${change.action} ${change.day} ${change.constraintId} ${change.kind}\0${change.namespace}`;
    const known = sums.get(key);
    if (!known) sums.set(key, change);
    else {
      known.count += change.count;
      known.occurrences += change.occurrences;
    }
  }
  return [...sums.values()].filter(({ count, occurrences }) => count !== 0 || occurrences !== 0);
}

function counted(row: ViolationRecord, sign: number, today: string): CountChange {
  const { state, action, constraintId, kind, namespace, day = today } = row;
  const occurrences = isEvaluated(row) ? sign * row.occurrences : 0;
  return { level: 0, state, action, constraintId, kind, namespace, day, count: sign, occurrences };
}

export function countChanges(edits: readonly ViolationEdit[], now: Date): CountChange[] {
  const today = dayOf(now);
  const gone = edits.flatMap(({ before }) => (before ? counted(before, -1, today) : []));
  return atEveryLevel([...gone, ...edits.map(({ after }) => counted(after, 1, today))]);
}

export function atEveryLevel(changes: CountChange[]): CountChange[] {
  const finest = sumChanges(changes);
  return COUNT_LEVELS.flatMap((dimensions, level) =>
    sumChanges(
      finest.map((change) => ({
        ...change,
        level,
        constraintId: dimensions.includes('constraint') ? change.constraintId : 0,
        action: dimensions.includes('action') ? change.action : '',
        kind: dimensions.includes('kind') ? change.kind : '',
        namespace: dimensions.includes('namespace') ? change.namespace : '',
        day: dimensions.includes('day') ? change.day : '',
      })),
    ),
  );
}
