export { type ClusterAccess, localKubeconfigAccess, serviceAccountAccess } from './api/access.js';
export { type AddressGuard, HttpClient, readBody } from './api/http.js';
export { KubeconfigError, parseKubeconfig } from './api/kubeconfig.js';
export type { Log, Timing } from './cluster/sync-context.js';
export { runSyncLoop, type SyncLoopOptions, TokenRefusedError } from './sync-loop.js';
export { specDifferences } from './policies/diff.js';
