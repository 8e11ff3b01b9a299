import { isRecord } from '@gatehouse/base';
import { recordsOf, valueAt, type AdmissionRequest, type KubeObject } from '@gatehouse/engine';
import { WORKLOAD_CONTROLLERS, groupKindOfKey, workloadRef, type HeldObject } from '@gatehouse/inventory';

const BUILT_IN_OWNERS = new Set(['Deployment', 'CronJob']);

/** Unlike a template, a Pod requests what it limits unless it says otherwise. */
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

/**
 * The request for the next Pod of a workload, whatever its number of replicas. Undefined for anything else, for a Job
 * that has ended, and for what a Deployment or CronJob made, since that stands for it.
 */
export function nextPodOf(held: HeldObject): AdmissionRequest | undefined {
  const controller = WORKLOAD_CONTROLLERS.get(groupKindOfKey(held.key));
  const owner = workloadRef(held.workload).kind;
  if (!controller || (owner !== held.kind && BUILT_IN_OWNERS.has(owner))) return undefined;
  const workload = JSON.parse(held.body) as KubeObject;
  const template = valueAt(workload.spec, ...(held.kind === 'CronJob' ? ['jobTemplate', 'spec'] : []), 'template');
  if (!isRecord(template) || !isRecord(template.spec) || hasEnded(workload)) return undefined;

  const spec: Record<string, unknown> = {
    serviceAccountName: template.spec.serviceAccount ?? 'default',
    ...template.spec,
  };
  for (const field of ['containers', 'initContainers']) {
    const containers = spec[field];
    if (Array.isArray(containers)) spec[field] = containers.map(withRequests);
  }
  const [apiVersion, kind] = { Deployment: ['apps/v1', 'ReplicaSet'], CronJob: ['batch/v1', 'Job'] }[held.kind] ?? [
    held.apiVersion,
    held.kind,
  ];
  const { labels, annotations } = isRecord(template.metadata) ? (template.metadata as KubeObject['metadata']) : {};
  const metadata = {
    name: `${held.name}-next`,
    generateName: `${held.name}-`,
    ...(held.namespace && { namespace: held.namespace }),
    ...(labels && { labels }),
    ...(annotations && { annotations }),
    ownerReferences: [{ apiVersion, kind, name: held.name, controller: true, blockOwnerDeletion: true }],
  };
  const groups = ['system:serviceaccounts', 'system:serviceaccounts:kube-system', 'system:authenticated'];
  return {
    object: { apiVersion: 'v1', kind: 'Pod', metadata, spec },
    userInfo: { username: `system:serviceaccount:kube-system:${controller}`, groups },
  };
}
