import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { assertInputSize, decodeText } from '@gatehouse/base';
import { compareText, type SourceFile } from '@gatehouse/manifests';
import { hasManifestExtension, pathInUpload, regoFilesNamedIn } from '@gatehouse/policy-set';

export const KUSTOMIZATION_NAMES = ['kustomization.yaml', 'kustomization.yml', 'Kustomization'];

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its links form a loop',
};

/** Runs a file operation, and turns a system error into a message that names the path and the cause. */
export function withFile<T>(verb: string, path: string, operation: (path: string) => T): T {
  try {
    return operation(path);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw code ? new Error(`cannot ${verb} ${path}: ${REASONS[code] ?? message}`, { cause }) : cause;
  }
}

export function isFolder(path: string): boolean {
  return withFile('read', path, () => statSync(path).isDirectory());
}

export function readBytes(path: string): Buffer {
  return withFile('read', path, () => {
    assertInputSize(statSync(path).size, path);
    return readFileSync(path);
  });
}

/** The YAML, JSON and Kustomization files below a folder, relative to it and with `/` between names. Links are followed. */
export function listManifests(folder: string, skips: (name: string) => boolean, above: string[] = []): string[] {
  const real = realpathSync(folder);
  if (above.includes(real)) return [];
  const names = withFile('read', folder, () => readdirSync(folder)).filter((name) => !skips(name));
  return names.sort(compareText).flatMap((name) => {
    const path = join(folder, name);
    const wanted = hasManifestExtension(name) || KUSTOMIZATION_NAMES.includes(name);
    const found = withFile('read', path, () => statSync(path, { throwIfNoEntry: wanted }));
    if (found?.isDirectory()) return listManifests(path, skips, [...above, real]).map((inner) => `${name}/${inner}`);
    return wanted && found?.isFile() ? [name] : [];
  });
}

export function isOutsidePolicySet(name: string): boolean {
  return name.startsWith('.') || name === 'node_modules';
}

/** Reads `path` below `folder`, and gives it under that relative path. */
export function readBelow(folder: string, path: string): SourceFile {
  const file = join(folder, path);
  return { path, content: decodeText(readBytes(file), file) };
}

/** The Rego files that the templates in `files` name, by their paths from `folder`. Lint reports the absent ones. */
export function readRegoFiles(folder: string, files: SourceFile[]): SourceFile[] {
  const paths = [...new Set(files.flatMap(regoFilesNamedIn))];
  return paths.filter((path) => existsSync(join(folder, path))).map((path) => readBelow(folder, path));
}

/** The files and the Rego files that they name, as an upload holds them. */
export function uploadOf(folder: string, files: SourceFile[]): SourceFile[] {
  return [...files, ...readRegoFiles(folder, files).map((file) => ({ ...file, path: pathInUpload(file.path) }))];
}

/** Reads the files of a policy set, with paths relative to its folder. A single file's path is its base name. */
export function readFolder(path: string): SourceFile[] {
  const [folder, names] = isFolder(path)
    ? [path, listManifests(path, isOutsidePolicySet)]
    : [dirname(path), [basename(path)]];
  return uploadOf(
    folder,
    names.map((name) => readBelow(folder, name)),
  );
}
