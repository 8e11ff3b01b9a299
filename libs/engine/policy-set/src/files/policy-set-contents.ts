import type { ObjectInFile } from '@gatehouse/manifests';

/** The documents of a folder or upload, divided into those that a cluster would receive and those that are withheld. */
export interface PolicySetContents {
  released: ObjectInFile[];
  withheld: { file: string; line: number; kind: string; name: string; reason: string }[];
  /** Paths of the files that hold a Suite. */
  suites: string[];
}
