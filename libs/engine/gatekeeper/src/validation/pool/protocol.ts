import type { AdmissionRequest, ClusterContext } from '../../verdicts.js';
import type { CompileOptions } from '../constraints.js';

export type ThreadOptions = Pick<CompileOptions, 'cacheDir' | 'deadlineMs' | 'memoryMb' | 'shortcuts'>;

/** A list that threads cache by digest. Its JSON is sent only after a thread answers `LISTS_MISSING`. */
export interface SharedList {
  digest: string;
  json?: string;
}

export interface SetTask extends Pick<ClusterContext, 'clusterScopedKinds' | 'externalData' | 'webhooks'> {
  scope: string;
  gatekeeperMinor?: number;
  manifests: SharedList;
  namespaces: SharedList;
  inventory: SharedList;
}

export type Work =
  { type: 'audit' | 'next-pods'; objects: string[] } | { type: 'review'; requests: AdmissionRequest[] };

export type EvaluationTask = SetTask & Work;

/** A thread's answer when it needs the task again with its lists. */
export const LISTS_MISSING = 'lacking';
