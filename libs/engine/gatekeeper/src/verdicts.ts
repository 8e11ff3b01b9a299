import type { KubeObject } from '@gatehouse/manifests';
import type { WebhookScope } from './match/webhook-scope.js';

export interface ConstraintRef {
  kind: string;
  name: string;
}

export interface Finding {
  constraint: ConstraintRef;
  message: string;
  /** The action at the enforcement point that was asked about; `scoped` is already resolved. */
  enforcementAction: 'deny' | 'warn' | 'dryrun';
  details?: unknown;
}

/** An evaluation that has no result. It never means "allowed". */
export interface Unknown {
  constraint?: ConstraintRef;
  cause: 'timeout' | 'memory' | 'external-data' | 'missing-namespace' | 'missing-inventory' | 'error';
  message: string;
}

export interface Verdict {
  /** One entry for each violation that Gatekeeper counts: a message repeats when its `details` differ. */
  violations: Finding[];
  unknowns: Unknown[];
}

export interface PatchOperation {
  op: 'add' | 'remove' | 'replace';
  path: string;
  value?: unknown;
}

export interface TraceStep {
  mutator: { kind: string; name: string; origin?: string };
  applied: boolean;
  /** The JSON Pointers that the mutator changed. */
  paths: string[];
  /** Why the mutator changed nothing. */
  reason?: string;
}

export interface Mutation {
  object: KubeObject;
  patch: PatchOperation[];
  trace: TraceStep[];
  unknowns: Unknown[];
  /** Set when the mutating webhook would fail the request. */
  error?: string;
}

export interface AdmissionRequest {
  object: KubeObject;
  oldObject?: KubeObject;
  /** CREATE unless given. */
  operation?: 'CREATE' | 'UPDATE' | 'DELETE' | 'CONNECT';
  userInfo?: { username?: string; uid?: string; groups?: string[]; extra?: Record<string, string[]> };
  /** A whole AdmissionReview's `request`, whose other fields policies may read. */
  raw?: Record<string, unknown>;
}

export interface Review extends Verdict {
  decision: 'allowed' | 'denied' | 'unknown';
  mutation: Mutation;
}

/** A review without the mutated object. */
export interface Admission extends Omit<Review, 'mutation'> {
  /** Set when the mutating webhook would fail the request. */
  error?: string;
}

/** What a policy can know of the cluster, besides the object under review. */
export interface ClusterContext {
  namespaces: KubeObject[];
  /** Candidates for `data.inventory`. Policies see those whose kind a Config or SyncSet replicates. */
  inventory: KubeObject[];
  /** The cluster-scoped kinds that are not built in, as `group/Kind`, from discovery. */
  clusterScopedKinds?: string[];
  webhooks?: WebhookScope;
  /** Answers of external data providers: by provider, then by key. */
  externalData?: Record<string, Record<string, unknown>>;
}
