import { lstatSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeText } from '@gatehouse/base';
import type { SourceFile } from '@gatehouse/manifests';
import type { FileEdit } from './folder-plan.js';

/** Reads a file below a folder, if it exists. A link on the way is refused, since a write would follow it out. */
export function readFolderFile(folder: string, path: string): SourceFile | undefined {
  const names = path.split('/');
  let file = folder;
  for (const [index, name] of names.entries()) {
    file = join(file, name);
    const [found, isLast] = [lstatSync(file, { throwIfNoEntry: false }), index === names.length - 1];
    if (!found) return undefined;
    if (found.isSymbolicLink()) throw new Error(`${file} is a link; packs are written only to plain files and folders`);
    if (isLast ? !found.isFile() : !found.isDirectory())
      throw new Error(`${file} is not a ${isLast ? 'file' : 'folder'}`);
  }
  return { path: file, content: decodeText(readFileSync(file), file) };
}

/** Writes every new text aside before it moves any into place, and moves all back if one move fails. */
export function applyEdits(folder: string, edits: FileEdit[]): void {
  if (edits.length === 0) return;
  mkdirSync(folder, { recursive: true });
  const staging = mkdtempSync(join(folder, '.catalog-'));
  const moves: [from: string, to: string][] = [];
  const move = (from: string, to: string): void => {
    mkdirSync(dirname(to), { recursive: true });
    renameSync(from, to);
    moves.push([from, to]);
  };
  try {
    for (const [index, { after }] of edits.entries())
      if (after !== undefined) writeFileSync(join(staging, `new-${index}`), after);
    for (const [index, { path, before, after }] of edits.entries()) {
      if (before !== undefined) move(join(folder, path), join(staging, `old-${index}`));
      if (after !== undefined) move(join(staging, `new-${index}`), join(folder, path));
    }
  } catch (error) {
    for (const [from, to] of moves.reverse()) renameSync(to, from);
    rmSync(staging, { recursive: true });
    throw error;
  }
  rmSync(staging, { recursive: true });
}
