import { existsSync, fstatSync } from 'node:fs';
import { basename, extname, join, resolve } from 'node:path';
import { assertInputSize, decodeText, InputError, isRecord, type Problem } from '@gatehouse/base';
import { type ClusterContext, clusterScopedKindsOf, withDefaultNamespace } from '@gatehouse/gatekeeper';
import { compareText, type KubeObject, readObjects, readValues, type SourceFile } from '@gatehouse/manifests';
import { hasManifestExtension, isKustomization, type PolicyFile, regoFilesNamedIn } from '@gatehouse/policy-set';
import { isFolder, isOutsidePolicySet, listManifests, readBytes, readFolder, uploadOf } from './files.js';

export interface InputOptions {
  filename?: string[];
  image?: string[];
  kustomize?: boolean;
}

export interface Input {
  path: string;
  bytes: Uint8Array;
  /** The start of `path` that the user named, as opposed to what was found below it. */
  root: string;
  /** All files of the image that the input comes from, by their paths as inputs. */
  imageFiles?: ReadonlyMap<string, Uint8Array>;
}

const STDIN = 'stdin';
const SOCKET_GRACE_MS = 100;
const PIPE_NOTICE_MS = 5000;

async function readStdin(isOptional: boolean): Promise<Input[]> {
  const stdin = fstatSync(0);
  if (isOptional ? stdin.isCharacterDevice() : process.stdin.isTTY) return [];
  const notice = (): void => console.error('Waiting for standard input. Close it if the files are all there is.');
  // A shell pipes through a FIFO. A socket is usually one that a parent program left open and never writes to.
  const givesUp = isOptional && stdin.isSocket();
  let abandoned = false;
  const abandon = (): void => {
    abandoned = chunks.length === 0;
    if (abandoned) process.stdin.destroy();
  };
  const chunks: Buffer[] = [];
  const timer = givesUp ? setTimeout(() => setImmediate(abandon), SOCKET_GRACE_MS) : setTimeout(notice, PIPE_NOTICE_MS);
  let size = 0;
  try {
    for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
      clearTimeout(timer);
      chunks.push(chunk);
      assertInputSize((size += chunk.length), STDIN);
    }
  } catch (error) {
    if (!abandoned) throw error;
  } finally {
    clearTimeout(timer);
  }
  return size === 0 ? [] : [{ path: STDIN, bytes: Buffer.concat(chunks), root: '' }];
}

function readNamed(filenames: string[], skips: (name: string) => boolean): Input[] {
  const found = filenames.flatMap((name) => {
    if (isFolder(name)) {
      return listManifests(name, skips).map((inner) => {
        const path = join(name, inner);
        return { path, root: path.slice(0, -inner.length) };
      });
    }
    if (extname(name) && !hasManifestExtension(name)) throw new Error(`${name} must end in .yaml, .yml or .json`);
    return [{ path: name, root: name.slice(0, -basename(name).length) }];
  });
  const distinct = new Map(found.map((file) => [resolve(file.path), file]));
  return [...distinct.values()].map((file) => ({ ...file, bytes: readBytes(file.path) }));
}

/** Builds the folders that have a Kustomization, and reads the other paths as they are. */
async function readBuilt(filenames: string[], skips: (name: string) => boolean): Promise<Input[]> {
  const { buildKustomization, kustomizationFolderOf, nothingToBuild } = await import('./kustomize.js');
  const folders = filenames.map(kustomizationFolderOf);
  const built = [...new Set(folders)].flatMap((folder) => {
    if (folder === undefined) return [];
    const { path: name, content } = buildKustomization(folder);
    const path = join(folder, name);
    return [{ path, root: path.slice(0, -name.length), bytes: Buffer.from(content) }];
  });
  if (built.length === 0) throw nothingToBuild();
  return [
    ...built,
    ...readNamed(
      filenames.filter((_, at) => folders[at] === undefined),
      skips,
    ),
  ];
}

async function readImage(image: string, skips: (name: string) => boolean): Promise<Input[]> {
  const root = `${image.replace(/^oci:\/\//, '')}/`;
  const pulled = await (await import('./oci/pull.js')).pullImage(image);
  const imageFiles = new Map([...pulled].map(([path, bytes]) => [root + path, bytes]));
  const inputs = [...pulled]
    .filter(([path]) => hasManifestExtension(path) && !path.split('/').some(skips))
    .sort(([a], [b]) => compareText(a, b))
    .map(([path, bytes]) => ({ path: root + path, bytes, root, imageFiles }));
  // An image without policies would let every object pass.
  if (inputs.length === 0) throw new Error(`${image} holds no YAML or JSON file`);
  return inputs;
}

async function read(
  { filename = [], image = [], kustomize }: InputOptions,
  skips: (name: string) => boolean,
  alsoPiped: boolean,
): Promise<Input[]> {
  const paths = filename.filter((name) => name !== '-');
  const inputs = kustomize ? await readBuilt(paths, skips) : readNamed(paths, skips);
  for (const one of image) inputs.push(...(await readImage(one, skips)));
  const needsStdin = filename.length + image.length === 0 || filename.includes('-');
  if (needsStdin || alsoPiped) inputs.push(...(await readStdin(!needsStdin)));
  if (inputs.length === 0) throw noInput();
  return inputs;
}

function noInput(): Error {
  return new Error('no input data identified; name YAML or JSON files with --filename, or pipe them in');
}

/** Reads the named files and, as gator does, anything that is piped in as well. */
export function readInputs(options: InputOptions): Promise<Input[]> {
  return read(options, (name) => name === '.git' || isKustomization(name), true);
}

export function textFileOf({ path, bytes, root }: Input): PolicyFile {
  return { path, root, content: decodeText(bytes, path) };
}

/** The Rego files that the templates of an input name, from its image or else from disk. Absent ones are left out. */
export function regoFilesOf(input: Input): Input[] {
  const { imageFiles, root } = input;
  return regoFilesNamedIn(textFileOf(input)).flatMap((path) => {
    const bytes = imageFiles ? imageFiles.get(path) : existsSync(path) && readBytes(path);
    return bytes ? [{ path, bytes, root }] : [];
  });
}

/** Reads the files that an upload of a policy set would hold. A file that is not text is reported in `problems`. */
export async function readPolicyFiles(options: InputOptions): Promise<{ files: PolicyFile[]; problems: Problem[] }> {
  const problems: Problem[] = [];
  const files: PolicyFile[] = [];
  const add = (input: Input): boolean => {
    try {
      files.push(textFileOf(input));
      return true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
      return false;
    }
  };
  const regoFiles = (await read(options, isOutsidePolicySet, false)).filter(add).flatMap(regoFilesOf);
  for (const input of new Map(regoFiles.map((file) => [file.path, file])).values()) add(input);
  return { files, problems };
}

/** Reads the files of an upload: a folder, a file, or with `-` standard input. */
export async function readUpload(path: string, { kustomize }: Pick<InputOptions, 'kustomize'>): Promise<SourceFile[]> {
  if (path !== '-') return kustomize ? (await import('./kustomize.js')).readKustomized(path) : readFolder(path);
  if (kustomize) throw new Error('--kustomize builds a folder, and cannot read standard input');
  const piped = await readStdin(false);
  return uploadOf(
    '.',
    piped.map(({ bytes }) => ({ path: `${STDIN}.yaml`, content: decodeText(bytes, STDIN) })),
  );
}

/** Parses the inputs. An object of a namespaced kind that has no namespace gets `namespace`. */
export function objectsOf(inputs: Input[], namespace?: string): KubeObject[] {
  const objects = inputs.flatMap(({ path, bytes }) => readObjects(bytes, path));
  if (objects.length === 0) throw noInput();
  const others = clusterScopedKindsOf(objects);
  return objects.map((object) => withDefaultNamespace(object, namespace, others));
}

/** The answers of external data providers, by provider and then by key. */
export function readExternalData(path: string | undefined): ClusterContext['externalData'] {
  if (path === undefined) return undefined;
  const [answers] = readValues(readBytes(path), path);
  if (isRecord(answers) && Object.values(answers).every(isRecord)) return answers as ClusterContext['externalData'];
  throw new Error(`${path} must map each provider to its answers by key`);
}
