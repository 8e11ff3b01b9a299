import { existsSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { InputError, type Problem } from '@gatehouse/base';
import {
  type Action,
  applyEdits,
  type CatalogLock,
  type FileEdit,
  type FolderPlan,
  LOCK_FILE,
  type Pack,
  planAdd,
  planUpgrade,
  readFolderFile,
  readLock,
} from '@gatehouse/catalog';
import { type SourceFile, stringsOf, valueAt } from '@gatehouse/manifests';
import { findErrorsOutsideCode } from '@gatehouse/policy-set';
import { print, printNotice } from '../client/output/print.js';
import { escapeControls, formatCount } from '../client/output/text.js';
import { isFolder, readFolder, withFile } from '../input/files.js';
import type { CatalogOptions } from './browse.js';
import { catalogAt, isUrl } from './locations.js';

interface WriteOptions extends CatalogOptions {
  to: string;
  action?: Action;
  digest?: string;
  dryRun?: boolean;
  force?: boolean;
}

function openFolder(folder: string): { read: (path: string) => SourceFile | undefined; lock: CatalogLock } {
  if (folder === '') throw new Error('--to is empty; give a folder');
  if (existsSync(folder) && !isFolder(folder)) throw new Error(`${folder} is not a folder`);
  const read = (path: string): SourceFile | undefined =>
    withFile('read', join(folder, path), () => readFolderFile(folder, path));
  return { read, lock: readLock(read(LOCK_FILE)) };
}

/** `--catalog` as the lock stores it: a path is relative to the folder, so it holds in every clone. */
function lockedLocation({ catalog, to }: WriteOptions): string | undefined {
  return catalog === undefined || isUrl(catalog) ? catalog : relative(to, catalog).replaceAll(sep, '/') || '.';
}

async function loadPack(name: string, location: string | undefined, { to, digest }: WriteOptions): Promise<Pack> {
  const pack = await (
    await catalogAt(location === undefined || isUrl(location) ? location : resolve(to, location))
  ).load(name);
  if (digest === undefined || digest === pack.digest) return pack;
  throw new Error(`${name} has the digest ${pack.digest}, not ${digest}; nothing was written`);
}

/** The errors that the edits would bring into the folder, such as a parameter that a new template lacks. */
function newErrorsOf(folder: string, edits: FileEdit[]): Problem[] {
  const before = existsSync(folder) ? readFolder(folder) : [];
  const after = [
    ...before.filter(({ path }) => !edits.some((edit) => edit.path === path)),
    ...edits.flatMap(({ path, after: content }) => (content === undefined ? [] : { path, content })),
  ];
  const keyOf = ({ file, message }: Problem): string => `${file} ${message}`;
  const known = new Set(findErrorsOutsideCode(before).map(keyOf));
  const errors = findErrorsOutsideCode(after).filter((problem) => !known.has(keyOf(problem)));
  return errors.map((problem) => ({ ...problem, file: join(folder, problem.file) }));
}

function carryOut({ edits, conflicts }: FolderPlan, { to, force, dryRun }: WriteOptions): void {
  const refuse = (reasons: string[], advice: string): Error =>
    new Error([`nothing was written. ${advice}`, ...reasons].map(escapeControls).join('\n  '));
  if (conflicts.length > 0 && !force) throw refuse(conflicts, `Save what you need from ${to}, then pass --force:`);
  const errors = force ? [] : newErrorsOf(to, edits);
  if (errors.length > 0)
    throw refuse(
      new InputError(errors).message.split('\n'),
      'The result would have these errors; fix them first, or pass --force and fix them after:',
    );
  if (!dryRun) withFile('write to', to, () => applyEdits(to, edits));
}

function patchOf({ path, before, after }: FileEdit): string {
  const [from, to] = [
    before === undefined ? '/dev/null' : `a/${path}`,
    after === undefined ? '/dev/null' : `b/${path}`,
  ];
  return createTwoFilesPatch(from, to, before ?? '', after ?? '', undefined, undefined, {
    context: 3,
    headerOptions: FILE_HEADERS_ONLY,
  });
}

/** The constraints in gator's bundles are the library's test samples, and some exempt made-up images. */
function warnOfHoles({ policies }: Pack): void {
  for (const { name, constraint } of policies) {
    const images = stringsOf(valueAt(constraint?.object.spec, 'parameters', 'exemptImages'));
    if (!constraint)
      printNotice(`warning: ${name} comes without a constraint, so it enforces nothing until you write one`);
    else if (images.length > 0) printNotice(`warning: ${constraint.path} exempts the images ${images.join(', ')}`);
  }
}

export async function add(name: string, options: WriteOptions): Promise<void> {
  const { to, action = 'warn', dryRun } = options;
  const [{ read, lock }, location] = [openFolder(to), lockedLocation(options)];
  const pack = await loadPack(name, location, options);
  const plan = planAdd(read, lock, pack, action, location);
  carryOut(plan, options);
  warnOfHoles(pack);
  const { version, digest, policies } = pack;
  const constraints = formatCount(policies.filter(({ constraint }) => constraint).length, 'constraint');
  const lines = [
    `${dryRun ? 'Would add' : 'Added'} ${name} ${version} (${digest}) to ${to}.`,
    `It has ${constraints} with the action ${action}. Parameters go in ${join(to, 'constraints')}.`,
  ];
  print(options, { name, version, digest, action, files: plan.edits.map(({ path }) => path) }, () =>
    lines.map(escapeControls).join('\n'),
  );
}

export async function upgrade(names: string[], options: WriteOptions): Promise<void> {
  const { to, dryRun } = options;
  const { read, lock } = openFolder(to);
  if (lock.packs.length === 0)
    throw new Error(`${to} has no ${LOCK_FILE} with a pack; "gatehouse catalog add" writes one`);
  const unknown = names.find((name) => !lock.packs.some((pack) => pack.name === name));
  if (unknown)
    throw new Error(`${to} has no pack "${unknown}"; it has ${lock.packs.map(({ name }) => name).join(', ')}`);
  const chosen = lock.packs.filter(({ name }) => names.length === 0 || names.includes(name));
  const upgrades = [];
  for (const old of chosen) {
    const catalog = lockedLocation(options) ?? old.catalog;
    upgrades.push({
      old,
      catalog,
      action: options.action ?? old.action,
      pack: await loadPack(old.name, catalog, options),
    });
  }
  const plan = planUpgrade(read, lock, upgrades);
  const files = plan.edits
    .filter(({ path }) => path !== LOCK_FILE)
    .map((edit) => ({ path: edit.path, patch: patchOf(edit) }));
  const diff = files
    .flatMap(({ patch }) => patch.trimEnd().split('\n'))
    .map(escapeControls)
    .join('\n');
  // The diff also shows what a refused upgrade is about.
  if (diff && options.output !== 'json') process.stdout.write(`${diff}\n\n`);
  carryOut(plan, options);
  const packs = upgrades.map(({ old, pack }) => ({
    name: old.name,
    from: { version: old.version, digest: old.digest },
    to: { version: pack.version, digest: pack.digest },
  }));
  const lines = packs.map(({ name, from, to }) =>
    from.digest === to.digest
      ? `${name} ${to.version} is up to date.`
      : `${name}: from ${from.version} to ${to.version} (${to.digest}).`,
  );
  print(options, { packs, files }, () =>
    [...lines, `${dryRun ? 'Would change' : 'Changed'} ${formatCount(files.length, 'file')}.`]
      .map(escapeControls)
      .join('\n'),
  );
}
