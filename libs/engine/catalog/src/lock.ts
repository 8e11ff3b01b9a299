import { z } from 'zod';
import { printYaml, type SourceFile } from '@gatehouse/manifests';
import { ACTIONS } from './pack.js';
import { onlyDocumentOf, parseDocument } from './parse-document.js';
import { EntryName, isInnerPath } from './paths.js';

/** It has no manifest's extension, so neither gator nor an upload reads it. */
export const LOCK_FILE = 'catalog.lock';

const PackPath = z
  .string()
  .refine(
    (path) => isInnerPath(path) && /^(templates|constraints|tests)\//.test(path),
    'it must lie below templates, constraints or tests',
  );

const LockedPack = z.object({
  name: EntryName,
  /** A URL, or a path from the lock's folder. Absent for the built-in catalogue. */
  catalog: z.string().optional(),
  version: z.string(),
  digest: z.string(),
  action: z.enum(ACTIONS),
  /** Each file as it was published. A constraint's text is kept too, as the base from which the user's edits are told. */
  files: z.array(z.object({ path: PackPath, digest: z.string(), content: z.string().optional() })),
});
export type LockedPack = z.infer<typeof LockedPack>;

const CatalogLock = z.object({ packs: z.array(LockedPack) });
export type CatalogLock = z.infer<typeof CatalogLock>;

export function readLock(file: SourceFile | undefined): CatalogLock {
  return file ? parseDocument(CatalogLock, onlyDocumentOf(file, 'the list of packs')) : { packs: [] };
}

export function printLock(lock: CatalogLock): string {
  const heading = '# Written by "gatehouse catalog". Commit it: an upgrade tells your edits from it.\n';
  return heading + printYaml([JSON.parse(JSON.stringify(lock))]);
}
