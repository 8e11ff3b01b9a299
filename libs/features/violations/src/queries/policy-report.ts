import { NAME_LABEL } from '@gatehouse/clusters';
import { printYaml } from '@gatehouse/manifests';
import type { Violation } from '../violation.schema.js';

/** OpenReports succeeds the reports of the Kubernetes Policy working group, with the same fields. */
export const REPORT_APIS = {
  policyreport: {
    apiVersion: 'wgpolicyk8s.io/v1alpha2',
    namespaced: 'PolicyReport',
    clusterScoped: 'ClusterPolicyReport',
  },
  openreports: { apiVersion: 'openreports.io/v1alpha1', namespaced: 'Report', clusterScoped: 'ClusterReport' },
};
type ReportApi = (typeof REPORT_APIS)[keyof typeof REPORT_APIS];

/** `kubectl apply` copies an object into an annotation, and annotations hold 262,144 bytes. The rest is for the header. */
const BYTES_OF_RESULTS = 250_000;
/** A message of this length fits into a report even if each character takes an escape of six bytes. */
const SAFE_MESSAGE_LENGTH = 40_000;

type Outcome = 'pass' | 'fail' | 'warn' | 'error' | 'skip';
type Result = { result: Outcome; message: string } & Record<string, unknown>;

interface Report {
  cluster: string;
  namespace: string;
  part: number;
  results: Result[];
  bytes: number;
}

function outcomeOf({ state, enforcementAction }: Violation): Outcome {
  if (state !== 'OPEN') return state === 'RESOLVED' ? 'pass' : 'skip';
  return enforcementAction === 'deny' ? 'fail' : 'warn';
}

/** The bytes that a result adds to kubectl's JSON, with its comma. Go escapes five characters that JavaScript does not. */
const sizeOf = (result: Result): number =>
  Buffer.byteLength(JSON.stringify(result).replace(/[<>&\u2028\u2029]/g, '\\u0000')) + 1;

function resultOf(violation: Violation): Result {
  const { constraint, resource, message, enforcementAction, lastSeenAt, violatingSince } = violation;
  const { apiVersion, kind, name, namespace } = resource;
  const result = {
    source: 'gatehouse',
    policy: constraint.kind,
    rule: constraint.name,
    result: outcomeOf(violation),
    message,
    resources: [{ apiVersion, kind, name, ...(namespace && { namespace }) }],
    properties: { enforcementAction, violatingSince: violatingSince.toISOString() },
    timestamp: { seconds: Math.floor(lastSeenAt.getTime() / 1000), nanos: 0 },
  };
  if (message.length <= SAFE_MESSAGE_LENGTH || sizeOf(result) <= BYTES_OF_RESULTS) return result;
  return { ...result, message: `${message.slice(0, SAFE_MESSAGE_LENGTH).toWellFormed()}…` };
}

function printReport({ cluster, namespace, part, results }: Report, api: ReportApi): string {
  const summary: Record<Outcome, number> = { pass: 0, fail: 0, warn: 0, error: 0, skip: 0 };
  for (const { result } of results) summary[result]++;
  const metadata = {
    name: `gatehouse-${cluster.toLowerCase().replace(/[^a-z0-9]/g, '-')}-${part}`,
    ...(namespace && { namespace }),
    labels: { 'app.kubernetes.io/managed-by': 'gatehouse' },
    annotations: { [NAME_LABEL]: cluster },
  };
  const kind = namespace ? api.namespaced : api.clusterScoped;
  return `---\n${printYaml([{ apiVersion: api.apiVersion, kind, metadata, summary, results }])}`;
}

/** Prints violations, which must come by cluster and namespace, as reports that each fit `kubectl apply`. */
export async function* printReports(
  batches: AsyncIterable<Violation[]> | Iterable<Violation[]>,
  api: ReportApi,
): AsyncIterable<string> {
  let report: Report | undefined;
  for await (const batch of batches) {
    for (const violation of batch) {
      const [cluster, namespace] = [violation.cluster.name, violation.resource.namespace];
      const result = resultOf(violation);
      const bytes = sizeOf(result);
      const previous = report?.cluster === cluster && report.namespace === namespace ? report : undefined;
      if (!report || !previous || report.bytes + bytes > BYTES_OF_RESULTS) {
        if (report) yield printReport(report, api);
        report = { cluster, namespace, part: (previous?.part ?? 0) + 1, results: [], bytes: 0 };
      }
      report.results.push(result);
      report.bytes += bytes;
    }
  }
  if (report) yield printReport(report, api);
}
