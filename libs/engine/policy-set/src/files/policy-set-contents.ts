import type { ObjectInFile } from '@gatehouse/manifests';

/** A folder or upload, sorted into what a cluster would receive and what stays behind. */
export interface PolicySetContents {
  released: ObjectInFile[];
  withheld: { file: string; line: number; kind: string; name: string; reason: string }[];
  /** Paths of the files that hold a Suite. */
  suites: string[];
}
