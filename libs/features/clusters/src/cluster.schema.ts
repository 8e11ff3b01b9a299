import { z } from 'zod';
import { anyOf, Labels, named, Reference } from '@gatehouse/api';
import { LabelKey, LabelValue, NAME_LABEL, SelectorText } from './cluster-selector.js';
import { Enforcement } from './enforcement.schema.js';

export const ConnectionType = named('ConnectionType', z.enum(['agent', 'direct', 'snapshot']));
export const DriftMode = named('DriftMode', z.enum(['repair', 'report']));

export const ClusterState = named(
  'ClusterState',
  z.enum(['PENDING', 'SYNCING', 'SYNCED', 'DRIFTED', 'FAILED', 'STALE', 'LEAVING', 'WITHHELD']),
);
export type ClusterState = z.infer<typeof ClusterState>;

export const Verification = named(
  'Verification',
  z
    .enum(['NOT_VERIFIED', 'VERIFIED', 'DIFFERS'])
    .describe("Whether a snapshot's Gatekeeper objects have been compared with today's desired state, and equal it."),
);
export type Verification = z.infer<typeof Verification>;

export const Cluster = named(
  'Cluster',
  z.object({
    name: z.string(),
    labels: Labels,
    connection: named('ClusterConnectionInfo', z.object({ type: ConnectionType })),
    driftMode: DriftMode,
    inventory: named('InventorySettings', z.object({ enabled: z.boolean(), kinds: z.array(z.string()) })),
    desiredDigest: z.string().describe('Of the manifests that it should enforce.'),
    needsChange: z.array(z.string()).describe('Why it keeps what it has, in place of what its releases call for.'),
    status: named(
      'ClusterStatus',
      z.object({
        state: ClusterState.describe(
          'PENDING: never heard from. STALE: silent for too long. WITHHELD: in sync, but see `needsChange`.',
        ),
        verification: Verification.nullable().describe('For a snapshot cluster, which counts as SYNCED unseen.'),
        cause: z.string().nullable().describe('Such as `no-gatekeeper` or `credentials-refused`.'),
        message: z.string().nullable(),
        lastSeenAt: z.date().nullable(),
        stale: z.boolean().describe('Nothing recent is known of it, so it does not count as compliant.'),
        kubernetesVersion: z.string().nullable(),
        gatekeeperVersion: z.string().nullable(),
        agentVersion: z.string().nullable(),
        enforcement: Enforcement,
      }),
    ),
    createdAt: z.date(),
  }),
);
/** The id is for loading relations, and is not shown. */
export type Cluster = z.infer<typeof Cluster> & { id: number };

const agentCredentials = {
  token: z.string().describe("The agent's token, shown once."),
  manifest: z.string().describe('All that the agent needs, token included: pipe it to `kubectl apply -f -`.'),
};
export const AgentCredentials = named('AgentCredentials', z.object(agentCredentials));
export type AgentCredentials = z.infer<typeof AgentCredentials>;

export const RegisteredCluster = named('RegisteredCluster', Cluster.extend(z.object(agentCredentials).partial().shape));
export type RegisteredCluster = z.infer<typeof RegisteredCluster>;

export const ClusterSettings = z.object({
  labels: z
    .record(LabelKey, LabelValue)
    .refine((labels) => Object.keys(labels).length <= 100, 'a cluster has at most 100 labels')
    .refine((labels) => !(NAME_LABEL in labels), `${NAME_LABEL} is always the cluster's name, and cannot be set`)
    .optional(),
  connection: named(
    'ClusterConnectionInput',
    z
      .strictObject({ type: ConnectionType, kubeconfig: z.string().max(262_144).optional() })
      .refine(({ type, kubeconfig }) => (type === 'direct') === (kubeconfig !== undefined), {
        error: 'a direct connection needs a kubeconfig, and the others take none',
        path: ['kubeconfig'],
      }),
  ).optional(),
  driftMode: DriftMode.optional(),
  inventory: named(
    'InventorySettingsInput',
    z.strictObject({
      enabled: z.boolean().optional(),
      kinds: z
        .array(z.string().regex(/^([a-z0-9.-]*\/)?[A-Z]\w*$/, 'write a kind as "Pod" or "apps/Deployment"'))
        .max(500)
        .optional()
        .describe('Collect only these. Empty: the workloads, Namespaces, and all that its policies need.'),
    }),
  ).optional(),
});
export type ClusterSettings = z.infer<typeof ClusterSettings>;

export const ClusterFilter = named(
  'ClusterFilter',
  z.strictObject({
    names: anyOf(Reference),
    selector: SelectorText.optional(),
    states: anyOf(ClusterState),
    connections: anyOf(ConnectionType),
    search: Reference.optional().describe('Part of the name.'),
  }),
);
export type ClusterFilter = z.infer<typeof ClusterFilter>;
