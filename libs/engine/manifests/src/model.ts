export interface ObjectMeta {
  name?: string;
  generateName?: string;
  namespace?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  [field: string]: unknown;
}

export interface KubeObject {
  apiVersion: string;
  kind: string;
  metadata: ObjectMeta;
  [field: string]: unknown;
}

export interface ObjectRef {
  apiVersion: string;
  kind: string;
  /** Empty for a cluster-scoped object. */
  namespace: string;
  name: string;
}

export interface SourceFile {
  path: string;
  content: string;
}

/** An object and where it starts in its file. */
export interface ObjectInFile {
  object: KubeObject;
  file: string;
  line: number;
}

export type { Problem } from '@gatehouse/base';

export interface GroupKind {
  group: string;
  kind: string;
}
