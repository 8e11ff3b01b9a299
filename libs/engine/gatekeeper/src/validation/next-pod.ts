import { isRecord } from '@gatehouse/base';
import { groupOf, type KubeObject, recordsOf, refOf, valueAt } from '@gatehouse/manifests';
import type { AdmissionRequest } from '../verdicts.js';

/** The kinds that make Pods from a template, with the controller that asks for each Pod. */
export const WORKLOAD_CONTROLLERS: ReadonlyMap<string, string> = new Map([
  ['apps/Deployment', 'replicaset-controller'],
  ['apps/ReplicaSet', 'replicaset-controller'],
  ['apps/StatefulSet', 'statefulset-controller'],
  ['apps/DaemonSet', 'daemon-set-controller'],
  ['batch/Job', 'job-controller'],
  ['batch/CronJob', 'job-controller'],
  ['/ReplicationController', 'replication-controller'],
]);

/** The API server defaults a Pod's missing requests to its limits. It does not do so for a Pod template. */
function withRequests(container: unknown): unknown {
  const resources = valueAt(container, 'resources');
  if (!isRecord(container) || !isRecord(resources) || !isRecord(resources.limits)) return container;
  const requests = { ...resources.limits, ...(isRecord(resources.requests) && resources.requests) };
  return { ...container, resources: { ...resources, requests } };
}

function hasEnded({ kind, status }: KubeObject): boolean {
  const conditions = recordsOf(valueAt(status, 'conditions'));
  return (
    kind === 'Job' && conditions.some((one) => one.status === 'True' && /^(Complete|Failed)$/.test(String(one.type)))
  );
}

/** The request for the next Pod of a workload, whatever its replicas. Undefined for anything else, or a Job that has ended. */
export function nextPodOf(workload: KubeObject): AdmissionRequest | undefined {
  const controller = WORKLOAD_CONTROLLERS.get(`${groupOf(workload.apiVersion)}/${workload.kind}`);
  if (!controller) return undefined;
  const ref = refOf(workload);
  const template = valueAt(workload.spec, ...(ref.kind === 'CronJob' ? ['jobTemplate', 'spec'] : []), 'template');
  if (!isRecord(template) || !isRecord(template.spec) || hasEnded(workload)) return undefined;

  const spec: Record<string, unknown> = {
    serviceAccountName: template.spec.serviceAccount ?? 'default',
    ...template.spec,
  };
  for (const field of ['containers', 'initContainers']) {
    const containers = spec[field];
    if (Array.isArray(containers)) spec[field] = containers.map(withRequests);
  }
  const [apiVersion, kind] = { Deployment: ['apps/v1', 'ReplicaSet'], CronJob: ['batch/v1', 'Job'] }[ref.kind] ?? [
    ref.apiVersion,
    ref.kind,
  ];
  const { labels, annotations } = isRecord(template.metadata) ? (template.metadata as KubeObject['metadata']) : {};
  const metadata = {
    name: `${ref.name}-next`,
    generateName: `${ref.name}-`,
    ...(ref.namespace && { namespace: ref.namespace }),
    ...(labels && { labels }),
    ...(annotations && { annotations }),
    ownerReferences: [{ apiVersion, kind, name: ref.name, controller: true, blockOwnerDeletion: true }],
  };
  const groups = ['system:serviceaccounts', 'system:serviceaccounts:kube-system', 'system:authenticated'];
  return {
    object: { apiVersion: 'v1', kind: 'Pod', metadata, spec },
    userInfo: { username: `system:serviceaccount:kube-system:${controller}`, groups },
  };
}
