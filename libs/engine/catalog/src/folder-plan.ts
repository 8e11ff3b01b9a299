import { applyPatch, createPatch } from 'diff';
import { type KubeObject, readObjects, sameValue, type SourceFile } from '@gatehouse/manifests';
import { filesOfPack, findObject, mergeValues, type PackFile, replaceObject } from './constraints.js';
import { type CatalogLock, LOCK_FILE, type LockedPack, printLock } from './lock.js';
import { type Action, digestOfText, type Pack } from './pack.js';

/** `before` is absent for a new file, and `after` for a removed one. */
export interface FileEdit {
  path: string;
  before?: string;
  after?: string;
}

export interface FolderPlan {
  /** The lock comes last. */
  edits: FileEdit[];
  /** What the user would lose by these edits. Nothing is written while there are any, unless it is forced. */
  conflicts: string[];
}

/** A file of the folder, by its path in it. */
type ReadFile = (path: string) => SourceFile | undefined;
type LockedFile = LockedPack['files'][number];

/** Git may check a file out with either line end. */
const withUnixLines = (text: string): string => text.replaceAll('\r\n', '\n');

function lockedPackOf(pack: Pack, action: Action, catalog: string | undefined): LockedPack {
  const files = filesOfPack(pack, action).map(({ path, content, role }) => ({
    path,
    digest: digestOfText(content),
    content: role === 'constraint' ? content : undefined,
  }));
  return { name: pack.name, catalog, version: pack.version, digest: pack.digest, action, files };
}

function hasSameObjects(text: string, other: string): boolean {
  try {
    return sameValue(readObjects(text, ''), readObjects(other, ''));
  } catch {
    return false;
  }
}

class FolderPlanner {
  private readonly edits = new Map<string, FileEdit>();
  private readonly conflicts: string[] = [];

  constructor(private readonly readFile: ReadFile) {}

  /** A file as the edits so far leave it. */
  textOf(path: string): string | undefined {
    if (this.edits.has(path)) return this.edits.get(path)?.after;
    const file = this.readFile(path);
    return file && withUnixLines(file.content);
  }

  write(path: string, after: string | undefined, conflict?: string): void {
    const before = (this.edits.get(path) ?? { before: this.textOf(path) }).before;
    if (after === this.textOf(path)) return;
    this.edits.set(path, { path, before, after });
    if (conflict) this.conflicts.push(`${path} ${conflict}`);
  }

  /** Brings in the catalogue's changes to a constraint. They go in as a patch where they can, which keeps comments. */
  mergeConstraint({ path, content }: PackFile, baseText: string, userText: string): void {
    const [[base], [published]] = [readObjects(baseText, LOCK_FILE), readObjects(content, path)];
    const file = { path: this.readFile(path)?.path ?? path, content: userText };
    const user = base && findObject(file, base);
    // A constraint that the user has renamed is theirs.
    if (!user) return;
    const merged = replaceObject(file, user, mergeValues(base, user, published) as KubeObject);
    if (merged === userText) return;
    const patched = [2, 0]
      .map((context) => applyPatch(userText, createPatch(path, baseText, content, '', '', { context })))
      .find((text) => text !== false && hasSameObjects(text, merged));
    const losesComments = !patched && /(^|\s)#/.test(userText);
    this.write(path, patched || merged, losesComments ? 'would keep your values, but lose your comments' : undefined);
  }

  finish(lock: CatalogLock): FolderPlan {
    this.write(LOCK_FILE, printLock(lock));
    return { edits: [...this.edits.values()], conflicts: this.conflicts };
  }
}

function recordsOfPath(packs: LockedPack[], path: string): LockedFile[] {
  return packs.flatMap(({ files }) => files.filter((file) => file.path === path));
}

function isPublished(records: LockedFile[], text: string): boolean {
  return records.some(({ digest }) => digest === digestOfText(text));
}

export function planAdd(
  readFile: ReadFile,
  lock: CatalogLock,
  pack: Pack,
  action: Action,
  catalog?: string,
): FolderPlan {
  if (lock.packs.some(({ name }) => name === pack.name))
    throw new Error(
      `${pack.name} is in this folder already; "gatehouse catalog upgrade" updates it, or sets another --action`,
    );
  const planner = new FolderPlanner(readFile);
  for (const { path, content } of filesOfPack(pack, action)) {
    const records = recordsOfPath(lock.packs, path);
    if (planner.textOf(path) === undefined) planner.write(path, content);
    // Otherwise it is shared with a pack that is there, and keeps the user's edits.
    else if (!isPublished(records, content))
      planner.write(path, content, records.length > 0 ? 'differs in a pack that is there already' : 'exists already');
  }
  return planner.finish({ packs: [...lock.packs, lockedPackOf(pack, action, catalog)] });
}

function upgradeFile(planner: FolderPlanner, lock: CatalogLock, old: LockedPack, file: PackFile): void {
  const { path, content, template } = file;
  const [text, [record]] = [planner.textOf(path), recordsOfPath([old], path)];
  if (record?.digest === digestOfText(content)) return;
  if (text === undefined) {
    // What the user has deleted stays deleted, and so gets no new tests either.
    const isDeleted = record ?? (recordsOfPath([old], template)[0] && planner.textOf(template) === undefined);
    if (!isDeleted) planner.write(path, content);
  } else if (record?.content === undefined || text === record.content) {
    const loss = record ? 'has your edits, and the catalogue changes it too' : 'exists already';
    planner.write(path, content, isPublished(recordsOfPath(lock.packs, path), text) ? undefined : loss);
  } else planner.mergeConstraint(file, record.content, text);
}

/** `upgrades` holds the catalogue's packs of today, for some or all of those in the lock. */
export function planUpgrade(
  readFile: ReadFile,
  lock: CatalogLock,
  upgrades: { pack: Pack; action: Action; catalog?: string }[],
): FolderPlan {
  const planner = new FolderPlanner(readFile);
  const packs = lock.packs.map((old) => {
    const upgrade = upgrades.find(({ pack }) => pack.name === old.name);
    if (!upgrade) return old;
    for (const file of filesOfPack(upgrade.pack, upgrade.action)) upgradeFile(planner, lock, old, file);
    return lockedPackOf(upgrade.pack, upgrade.action, upgrade.catalog);
  });
  for (const { path } of lock.packs.flatMap(({ files }) => files)) {
    const text = planner.textOf(path);
    if (text === undefined || recordsOfPath(packs, path).length > 0) continue;
    const isEdited = !isPublished(recordsOfPath(lock.packs, path), text);
    planner.write(path, undefined, isEdited ? 'has your edits, and the catalogue removes it' : undefined);
  }
  return planner.finish({ packs });
}
