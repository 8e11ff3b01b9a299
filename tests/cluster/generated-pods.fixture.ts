// Pods near the edges of the Pod Security Standards: a compliant one, with a few settings changed.
import fc from 'fast-check';
import { isRecord } from '@gatehouse/base';

type Json = Record<string, any>;
/** A merge patch for the Pod, or for one of its containers. */
type Change = { pod?: Json; container?: Json };

function mergePatch(target: unknown, patch: unknown): any {
  if (!isRecord(patch)) return patch;
  const base = isRecord(target) ? target : {};
  const entries = Object.entries({ ...base, ...patch }).filter(([, value]) => value !== null);
  return Object.fromEntries(entries.map(([key, value]) => [key, key in patch ? mergePatch(base[key], value) : value]));
}

const context = (securityContext: Json) => ({ securityContext });
const onContainer = (settings: Json): Change => ({ container: context(settings) });
const onPod = (spec: Json): Change => ({ pod: { spec } });
const onEither = (settings: Json) => [onContainer(settings), onPod(context(settings))];
const words = (text: string) => text.trim().split(/\s+/);

const VOLUMES = {
  hostPath: { path: '/var' },
  emptyDir: {},
  configMap: { name: 'a' },
  secret: { secretName: 'a' },
  csi: { driver: 'a.example.com' },
  image: { reference: 'example.com/data:1' },
  downwardAPI: {},
  projected: {},
  persistentVolumeClaim: { claimName: 'a' },
  ephemeral: {
    volumeClaimTemplate: { spec: { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } } },
  },
  nfs: { server: 'files.example.com', path: '/' },
  gitRepo: { repository: 'a' },
  flexVolume: { driver: 'a/b' },
  iscsi: { targetPortal: 'disks.example.com', iqn: 'iqn.2001-04.com.example:a', lun: 0 },
};
const CAPABILITIES =
  words(`AUDIT_WRITE CHOWN DAC_OVERRIDE FOWNER FSETID KILL MKNOD NET_BIND_SERVICE SETFCAP SETGID SETPCAP
  SETUID SYS_CHROOT NET_RAW NET_ADMIN SYS_ADMIN ALL chown CAP_CHOWN`);
const SYSCTLS =
  words(`kernel.shm_rmid_forced net.ipv4.ip_local_port_range net.ipv4.tcp_syncookies net.ipv4.ping_group_range
  net.ipv4.ip_unprivileged_port_start net.ipv4.ip_local_reserved_ports net.ipv4.tcp_keepalive_time net.ipv4.tcp_fin_timeout
  net.ipv4.tcp_keepalive_intvl net.ipv4.tcp_keepalive_probes net.ipv4.tcp_rmem net.ipv4.tcp_wmem kernel.msgmax
  net.core.somaxconn net/ipv4/tcp_syncookies net.ipv4.tcp_slow_start_after_idle`);
const PROFILES = [{ type: 'RuntimeDefault' }, { type: 'Unconfined' }, { type: 'Localhost', localhostProfile: 'a' }];
const HANDLERS = [
  { httpGet: { port: 80 } },
  { httpGet: { port: 80, host: 'db.example.com' } },
  { tcpSocket: { port: 80, host: 'db.example.com' } },
];
const annotated = (key: string, value: string): Change => ({ pod: { metadata: { annotations: { [key]: value } } } });

/** Each list is one topic, so that a topic with many values is picked no more often than another. */
const ON_ANY_SYSTEM: Change[][] = [
  [true, false, null].flatMap((runAsNonRoot) => onEither({ runAsNonRoot })),
  [onPod({ hostNetwork: true }), onPod({ hostNetwork: false })],
  [...Object.entries(VOLUMES).map(([type, source]) => ({ [type]: source })), {}].map((volume) =>
    onPod({ volumes: [{ name: 'data', ...volume }] }),
  ),
  [0, 80].map((hostPort) => ({ container: { ports: [{ containerPort: 80, hostPort }] } })),
  HANDLERS.flatMap((handler) => [
    ...words('livenessProbe readinessProbe startupProbe').map((probe) => ({ container: { [probe]: handler } })),
    ...words('postStart preStop').map((hook) => ({ container: { lifecycle: { [hook]: handler } } })),
  ]),
  [
    ...onEither({ windowsOptions: { hostProcess: false } }),
    onPod({ hostNetwork: true, ...context({ windowsOptions: { hostProcess: true } }) }),
    {
      ...onPod({ hostNetwork: true, initContainers: null }),
      ...onContainer({ windowsOptions: { hostProcess: true } }),
    },
  ],
  [{ container: { securityContext: null } }, onPod({ securityContext: null })],
];
const ON_LINUX: Change[][] = [
  ...ON_ANY_SYSTEM,
  [onContainer({ privileged: true, allowPrivilegeEscalation: null }), onContainer({ privileged: false })],
  [true, null].map((allowPrivilegeEscalation) => onContainer({ allowPrivilegeEscalation })),
  [onPod({ hostPID: true }), onPod({ hostIPC: true }), onPod({ hostUsers: true }), onPod({ hostUsers: false })],
  CAPABILITIES.map((name) => onContainer({ capabilities: { add: [name] } })),
  [null, [], ['all'], ['NET_RAW'], ['NET_RAW', 'ALL']].map((drop) => onContainer({ capabilities: { drop } })),
  [0, 1000].flatMap((runAsUser) => onEither({ runAsUser })),
  [...PROFILES, null].flatMap((seccompProfile) => onEither({ seccompProfile })),
  [
    ...PROFILES.flatMap((appArmorProfile) => onEither({ appArmorProfile })),
    ...['', 'runtime/default', 'localhost/a', 'unconfined'].map((profile) =>
      annotated('container.apparmor.security.beta.kubernetes.io/app', profile),
    ),
    annotated('seccomp.security.alpha.kubernetes.io/pod', 'unconfined'),
  ],
  [
    ...words('container_t container_init_t container_kvm_t container_engine_t spc_t').map((type) => ({ type })),
    { user: 'system_u' },
    { role: 'system_r' },
    { level: 's0:c1' },
  ].flatMap((seLinuxOptions) => onEither({ seLinuxOptions })),
  [
    ...['Default', 'Unmasked'].map((procMount) => onContainer({ procMount })),
    { ...onPod({ hostUsers: false }), ...onContainer({ procMount: 'Unmasked' }) },
  ],
  SYSCTLS.map((name) => onPod(context({ sysctls: [{ name, value: '1' }] }))),
];

const LOCKED_DOWN = { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };
const SHARED = { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } };

/** The Pod's spec and each container's securityContext. All but the last two meet the restricted level. */
const BASES: Record<string, { spec: Json; container: Json }> = {
  'set-on-pod': { spec: context(SHARED), container: LOCKED_DOWN },
  'set-on-containers': { spec: { os: { name: 'linux' } }, container: { ...LOCKED_DOWN, ...SHARED } },
  'user-namespace': {
    spec: { hostUsers: false, ...context({ seccompProfile: SHARED.seccompProfile }) },
    container: LOCKED_DOWN,
  },
  windows: { spec: { os: { name: 'windows' }, ...context({ runAsNonRoot: true }) }, container: {} },
  plain: { spec: {}, container: {} },
  'host-path': { spec: { volumes: [{ name: 'data', hostPath: VOLUMES.hostPath }] }, container: {} },
};

const containerOf = (base: string, name: string) => ({
  name,
  image: 'example.com/app:1',
  securityContext: BASES[base]!.container,
});

function podOf(base: string, changes: Change[], onSidecar = false): Json {
  const changed = (name: string) =>
    changes.reduce(
      (container, change) => mergePatch(container, change.container ?? {}),
      containerOf(base, name) as Json,
    );
  const spec = {
    ...BASES[base]!.spec,
    automountServiceAccountToken: false,
    containers: [onSidecar ? containerOf(base, 'app') : changed('app')],
    initContainers: [{ ...(onSidecar ? changed('sidecar') : containerOf(base, 'sidecar')), restartPolicy: 'Always' }],
  };
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { name: base }, spec };
  return changes.reduce((result, change) => mergePatch(result, change.pod ?? {}), pod as Json);
}

/** The Pods that exist before any policy does. */
export const RUNNING_PODS = Object.keys(BASES).map((base) => podOf(base, []));

/** A new Pod, or a merge patch for the running Pod or subresource at `path`. */
export type PodRequest = { pod: Json; path?: undefined } | { path: string; patch: Json };

/** Ephemeral containers have no ports, probes or hooks. */
const fitsEphemeral = ({ pod, container }: Change) => !pod && 'securityContext' in container!;

function ephemeralRequest(base: string, changes: Change[]): PodRequest {
  const container = changes.reduce(
    (result, change) => mergePatch(result, change.container!),
    containerOf(base, 'debug') as Json,
  );
  return { path: `${base}/ephemeralcontainers`, patch: { spec: { ephemeralContainers: [container] } } };
}

/** Every change alone, then updates of the running Pods, then `count` random combinations. */
export function generateRequests(count: number, seed: number): PodRequest[] {
  const single = ON_LINUX.flat().map((change, index) => ({ pod: podOf('set-on-pod', [change], index % 2 === 1) }));
  const root = onEither({ runAsUser: 0, runAsNonRoot: false }).map((change) => ({
    pod: podOf('user-namespace', [change]),
  }));
  const updates = RUNNING_PODS.flatMap(({ metadata: { name }, spec }): PodRequest[] => [
    { pod: podOf(name, []) },
    { path: name, patch: { metadata: { labels: { team: 'shop' } } } },
    ...['containers', 'initContainers'].map((field) => ({
      path: name,
      patch: { spec: { [field]: [{ ...spec[field][0], image: 'example.com/app:2' }] } },
    })),
    ephemeralRequest(name, []),
    ephemeralRequest(name, [{ container: { securityContext: null } }]),
  ]);
  const random = fc.constantFrom(...Object.keys(BASES)).chain((base) => {
    const topics = base === 'windows' ? ON_ANY_SYSTEM : ON_LINUX;
    const changesOf = (lists: Change[][]) =>
      fc.array(fc.oneof(...lists.filter((list) => list.length > 0).map((list) => fc.constantFrom(...list))), {
        minLength: 1,
        maxLength: 3,
      });
    const created = fc
      .tuple(changesOf(topics), fc.boolean())
      .map(([changes, onSidecar]) => ({ pod: podOf(base, changes, onSidecar) }));
    const ephemeral = changesOf(topics.map((list) => list.filter(fitsEphemeral))).map((changes) =>
      ephemeralRequest(base, changes),
    );
    return fc.oneof({ arbitrary: created, weight: 3 }, { arbitrary: ephemeral, weight: 1 });
  });
  return [...single, ...root, ...updates, ...fc.sample(random, { numRuns: count, seed, unbiased: true })];
}
