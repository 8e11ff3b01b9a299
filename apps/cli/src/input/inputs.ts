import { fstatSync } from 'node:fs';
import { basename, extname, join, resolve } from 'node:path';
import { assertInputSize, decodeText, InputError, isRecord, type Problem } from '@gatehouse/base';
import { type ClusterContext, clusterScopedKindsOf, withDefaultNamespace } from '@gatehouse/gatekeeper';
import { type KubeObject, readObjects, readValues } from '@gatehouse/manifests';
import { hasManifestExtension, isKustomization, type PolicyFile } from '@gatehouse/policy-set';
import { isFolder, isOutsidePolicySet, listManifests, readBytes } from './files.js';

export interface InputOptions {
  filename?: string[];
  image?: string[];
}

export interface Input {
  path: string;
  bytes: Uint8Array;
  /** The start of `path` that the user named, as opposed to what was found below it. */
  root: string;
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

async function read(
  { filename = [], image = [] }: InputOptions,
  skips: (name: string) => boolean,
  alsoPiped: boolean,
): Promise<Input[]> {
  if (image.length > 0) {
    throw new Error(
      'OCI images are not supported; unpack the image, as with "oras pull", and give its folder to --filename',
    );
  }
  const named = readNamed(
    filename.filter((name) => name !== '-'),
    skips,
  );
  const needsStdin = filename.length === 0 || filename.includes('-');
  const inputs = [...named, ...(needsStdin || alsoPiped ? await readStdin(!needsStdin) : [])];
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

/** Reads the files that an upload of a policy set would hold. A file that is not text is reported in `problems`. */
export async function readPolicyFiles(options: InputOptions): Promise<{ files: PolicyFile[]; problems: Problem[] }> {
  const problems: Problem[] = [];
  const files = (await read(options, isOutsidePolicySet, false)).flatMap(({ path, bytes, root }) => {
    try {
      return [{ path, root, content: decodeText(bytes, path) }];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
      return [];
    }
  });
  return { files, problems };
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
