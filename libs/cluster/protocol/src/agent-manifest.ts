import type { KubeObject } from './objects.js';

export interface AgentManifestOptions {
  hubUrl: string;
  token: string;
  image: string;
  /** Defaults to `gatehouse-system`. */
  namespace?: string;
  /** Lets the agent use a hub address that is plain HTTP and not loopback. */
  allowHttp?: boolean;
}

const NAME = 'gatehouse-agent';
const RBAC = 'rbac.authorization.k8s.io';
const READ = ['list', 'watch'];
const WRITE = ['get', ...READ, 'create', 'update', 'patch', 'delete'];

const rule = (apiGroups: string[], resources: string[], verbs: string[]) => ({ apiGroups, resources, verbs });

const POLICY_RULES = [
  rule(['templates.gatekeeper.sh'], ['constrainttemplates'], WRITE),
  rule(['constraints.gatekeeper.sh'], ['*'], WRITE),
  rule(['mutations.gatekeeper.sh'], ['assign', 'assignimage', 'assignmetadata', 'modifyset'], WRITE),
  rule(['expansion.gatekeeper.sh'], ['expansiontemplate'], WRITE),
  rule(['syncset.gatekeeper.sh'], ['syncsets'], WRITE),
  rule(['config.gatekeeper.sh'], ['configs'], WRITE),
  rule(['externaldata.gatekeeper.sh'], ['providers'], WRITE),
  rule(['admissionregistration.k8s.io'], ['mutatingwebhookconfigurations', 'validatingwebhookconfigurations'], READ),
];

/** Read access to the built-in kinds that the inventory collects. Secrets are not among them. */
const INVENTORY_RULES = [
  rule(
    [''],
    [
      'configmaps',
      'endpoints',
      'limitranges',
      'namespaces',
      'nodes',
      'persistentvolumeclaims',
      'persistentvolumes',
      'pods',
      'podtemplates',
      'replicationcontrollers',
      'resourcequotas',
      'serviceaccounts',
      'services',
    ],
    READ,
  ),
  rule(['apps'], ['daemonsets', 'deployments', 'replicasets', 'statefulsets'], READ),
  rule(
    [
      'autoscaling',
      'batch',
      'discovery.k8s.io',
      'gateway.networking.k8s.io',
      'networking.k8s.io',
      'node.k8s.io',
      'policy',
      RBAC,
      'scheduling.k8s.io',
      'storage.k8s.io',
    ],
    ['*'],
    READ,
  ),
];

/** Returns the objects that install the agent in a cluster, in apply order. */
export function agentManifest(options: AgentManifestOptions): KubeObject[] {
  const { namespace = 'gatehouse-system' } = options;
  const labels = { 'app.kubernetes.io/name': NAME };
  const metadata = { name: NAME, namespace, labels };
  const role = (name: string, rules: unknown[]): KubeObject[] => [
    { apiVersion: `${RBAC}/v1`, kind: 'ClusterRole', metadata: { name, labels }, rules },
    {
      apiVersion: `${RBAC}/v1`,
      kind: 'ClusterRoleBinding',
      metadata: { name, labels },
      roleRef: { apiGroup: RBAC, kind: 'ClusterRole', name },
      subjects: [{ kind: 'ServiceAccount', name: NAME, namespace }],
    },
  ];
  const settings = {
    GATEHOUSE_URL: options.hubUrl,
    GATEHOUSE_TOKEN_FILE: '/var/run/secrets/gatehouse/token',
    ...(options.allowHttp && { GATEHOUSE_ALLOW_HTTP: 'true' }),
  };
  const container = {
    name: 'agent',
    image: options.image,
    command: ['node', 'dist/agent.js'],
    env: Object.entries(settings).map(([name, value]) => ({ name, value })),
    resources: { requests: { cpu: '20m', memory: '128Mi' }, limits: { cpu: '1', memory: '256Mi' } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    volumeMounts: [{ name: 'token', mountPath: '/var/run/secrets/gatehouse', readOnly: true }],
  };
  return [
    {
      apiVersion: 'v1',
      kind: 'Namespace',
      metadata: { name: namespace, labels: { ...labels, 'pod-security.kubernetes.io/enforce': 'restricted' } },
    },
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata },
    ...role(`${NAME}-policies`, POLICY_RULES),
    ...role(`${NAME}-inventory`, INVENTORY_RULES),
    { apiVersion: 'v1', kind: 'Secret', metadata, stringData: { token: options.token } },
    {
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata,
      spec: {
        replicas: 1,
        selector: { matchLabels: labels },
        // With Recreate, a policy that denies the new Pod would leave no agent running to remove that policy.
        strategy: { type: 'RollingUpdate', rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } },
        template: {
          metadata: { labels },
          spec: {
            serviceAccountName: NAME,
            // No runAsUser: OpenShift assigns its own, and elsewhere the image's user counts.
            securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
            containers: [container],
            volumes: [{ name: 'token', secret: { secretName: NAME } }],
          },
        },
      },
    },
  ];
}
