import { NAME_LABEL } from '@gatehouse/clusters';
import type { Violation } from '../violation.schema.js';

type Result = 'pass' | 'fail' | 'warn' | 'error' | 'skip';

function resultOf({ state, enforcementAction }: Violation): Result {
  if (state !== 'OPEN') return state === 'RESOLVED' ? 'pass' : 'skip';
  return enforcementAction === 'deny' ? 'fail' : 'warn';
}

/** In the format of the Kubernetes Policy working group. The violations are of one cluster and one namespace. */
export function policyReport(violations: Violation[], part: number): object {
  const cluster = violations[0]?.cluster.name ?? '';
  const namespace = violations[0]?.resource.namespace || undefined;
  const summary: Record<Result, number> = { pass: 0, fail: 0, warn: 0, error: 0, skip: 0 };
  for (const violation of violations) summary[resultOf(violation)]++;
  return {
    apiVersion: 'wgpolicyk8s.io/v1alpha2',
    kind: namespace ? 'PolicyReport' : 'ClusterPolicyReport',
    metadata: {
      name: `gatehouse-${cluster.toLowerCase().replace(/[^a-z0-9]/g, '-')}-${part}`,
      ...(namespace && { namespace }),
      labels: { 'app.kubernetes.io/managed-by': 'gatehouse' },
      annotations: { [NAME_LABEL]: cluster },
    },
    summary,
    results: violations.map((violation) => {
      const { constraint, resource, message, enforcementAction, lastSeenAt, violatingSince } = violation;
      const { apiVersion, kind, name } = resource;
      return {
        source: 'gatehouse',
        policy: constraint.kind,
        rule: constraint.name,
        result: resultOf(violation),
        message,
        resources: [{ apiVersion, kind, name, ...(namespace && { namespace }) }],
        properties: { enforcementAction, violatingSince: violatingSince.toISOString() },
        timestamp: { seconds: Math.floor(lastSeenAt.getTime() / 1000), nanos: 0 },
      };
    }),
  };
}
