import { CONSTRAINT_GROUP, GATEKEEPER_KINDS, groupOf, type KubeObject, textOf, valueAt } from '@gatehouse/manifests';

const BUILT_IN: Record<string, string> = {
  '': 'ComponentStatus Namespace Node PersistentVolume',
  'admissionregistration.k8s.io':
    'MutatingAdmissionPolicy MutatingAdmissionPolicyBinding MutatingWebhookConfiguration ValidatingAdmissionPolicy ValidatingAdmissionPolicyBinding ValidatingWebhookConfiguration',
  'apiextensions.k8s.io': 'CustomResourceDefinition',
  'apiregistration.k8s.io': 'APIService',
  'authentication.k8s.io': 'SelfSubjectReview TokenReview',
  'authorization.k8s.io': 'SelfSubjectAccessReview SelfSubjectRulesReview SubjectAccessReview',
  'certificates.k8s.io': 'CertificateSigningRequest ClusterTrustBundle',
  'flowcontrol.apiserver.k8s.io': 'FlowSchema PriorityLevelConfiguration',
  'internal.apiserver.k8s.io': 'StorageVersion',
  'networking.k8s.io': 'IPAddress IngressClass ServiceCIDR',
  'node.k8s.io': 'RuntimeClass',
  policy: 'PodSecurityPolicy',
  'rbac.authorization.k8s.io': 'ClusterRole ClusterRoleBinding',
  'resource.k8s.io': 'DeviceClass DeviceTaintRule ResourcePoolStatusRequest ResourceSlice',
  'scheduling.k8s.io': 'PriorityClass',
  'storage.k8s.io': 'CSIDriver CSINode StorageClass VolumeAttachment VolumeAttributesClass',
  'storagemigration.k8s.io': 'StorageVersionMigration',
};

const CLUSTER_SCOPED = new Set([
  ...Object.entries(BUILT_IN).flatMap(([group, kinds]) => kinds.split(' ').map((kind) => `${group}/${kind}`)),
  ...[...GATEKEEPER_KINDS].filter(([kind]) => kind !== 'Config').map(([kind, { group }]) => `${group}/${kind}`),
]);

/** `others` holds `group/Kind` for the cluster-scoped kinds that are not built in. */
export function isClusterScoped(group: string, kind: string, others: readonly string[] = []): boolean {
  const key = `${group}/${kind}`;
  return group === CONSTRAINT_GROUP || CLUSTER_SCOPED.has(key) || others.includes(key);
}

/** `group/Kind` of each cluster-scoped kind that a CustomResourceDefinition among the objects defines. */
export function clusterScopedKindsOf(objects: readonly KubeObject[]): string[] {
  return objects
    .filter(
      ({ apiVersion, kind }) => kind === 'CustomResourceDefinition' && groupOf(apiVersion) === 'apiextensions.k8s.io',
    )
    .filter(({ spec }) => valueAt(spec, 'scope') === 'Cluster')
    .map(({ spec }) => `${textOf(valueAt(spec, 'group'))}/${textOf(valueAt(spec, 'names', 'kind'))}`);
}

export function isNamespace(object: KubeObject): boolean {
  return object.kind === 'Namespace' && groupOf(object.apiVersion) === '';
}
