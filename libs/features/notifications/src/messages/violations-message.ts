import { z } from 'zod';
import type { ViolationRecord } from '@gatehouse/violations';
import { NEW_VIOLATIONS } from './event-types.js';
import { counted, type Message, withRest } from './message.js';

const MAX_LISTED = 50;
const MAX_LINES = 10;
const MESSAGE_LENGTH = 1000;

export type NewViolation = Pick<
  ViolationRecord,
  'constraint' | 'action' | 'message' | 'apiVersion' | 'kind' | 'namespace' | 'name'
>;

const ListedViolation = z.object({
  cluster: z.string(),
  constraint: z.object({ kind: z.string(), name: z.string() }),
  enforcementAction: z.string(),
  resource: z.object({ apiVersion: z.string(), kind: z.string(), namespace: z.string(), name: z.string() }),
  message: z.string(),
});

/** New violations of one cluster, as stored in `batch_items.content`: all are counted, and the first few listed. */
export const ViolationSummary = z.object({
  cluster: z.string(),
  byConstraint: z.array(z.tuple([z.string(), z.number()])),
  violations: z.array(ListedViolation),
});
export type ViolationSummary = z.infer<typeof ViolationSummary>;

/** The sum for each name, the largest first. */
function totals(pairs: [string, number][]): [string, number][] {
  const sums = new Map<string, number>();
  for (const [name, count] of pairs) sums.set(name, (sums.get(name) ?? 0) + count);
  return [...sums].sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1));
}

export function summarizeViolations(cluster: string, opened: NewViolation[]): ViolationSummary {
  const violations = opened
    .slice(0, MAX_LISTED)
    .map(({ constraint, action, message, apiVersion, kind, namespace, name }) => {
      const [constraintKind = '', constraintName = ''] = constraint.split('/');
      return {
        cluster,
        constraint: { kind: constraintKind, name: constraintName },
        enforcementAction: action,
        resource: { apiVersion, kind, namespace, name },
        message: message.slice(0, MESSAGE_LENGTH).toWellFormed(),
      };
    });
  return { cluster, byConstraint: totals(opened.map(({ constraint }) => [constraint, 1])), violations };
}

export function violationsMessage(summaries: ViolationSummary[], at: Date): Message {
  const constraints = totals(summaries.flatMap(({ byConstraint }) => byConstraint));
  const clusters = totals(
    summaries.flatMap(({ cluster, byConstraint }) =>
      byConstraint.map(([, count]): [string, number] => [cluster, count]),
    ),
  );
  const count = clusters.reduce((sum, [, each]) => sum + each, 0);
  const violations = summaries.flatMap((summary) => summary.violations).slice(0, MAX_LISTED);
  const lines = violations.slice(0, MAX_LINES).map(({ cluster, constraint, resource, message }) => {
    const name = [resource.namespace, resource.name].filter(Boolean).join('/');
    return `${cluster}: ${resource.kind} ${name} [${constraint.name}] ${message}`;
  });
  const where = clusters.length === 1 ? summaries[0]?.cluster : counted(clusters.length, 'cluster');
  const listOf = (pairs: [string, number][]): object[] => pairs.map(([name, each]) => ({ name, count: each }));
  return {
    type: NEW_VIOLATIONS,
    timestamp: at.toISOString(),
    summary: `${counted(count, 'new violation')} on ${where}`,
    details: withRest(lines, count),
    page: 'violations',
    data: { count, clusters: listOf(clusters), constraints: listOf(constraints), violations },
  };
}
