import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { MAX_INPUT_BYTES } from '@gatehouse/base';
import {
  locateValues,
  nameOf,
  printYaml,
  readObjects,
  readValues,
  roleOf,
  type SourceFile,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { isSuite, readSuite, regoFilesNamedIn, regoReferencesOf, replaceReferences } from '@gatehouse/policy-set';
import {
  isFolder,
  isOutsidePolicySet,
  KUSTOMIZATION_NAMES,
  listManifests,
  readBelow,
  readRegoFiles,
  uploadOf,
} from './files.js';

/** The name under which the output of a build appears in messages and uploads. */
const BUILD_FILE = 'kustomize-build.yaml';
const BUILDERS = [
  ['kustomize', 'build'],
  ['kubectl', 'kustomize'],
] as const;

const withSlashes = (path: string): string => path.replaceAll(sep, '/');

/** The folder to build, if the path is a Kustomization file or a folder with one. */
export function kustomizationFolderOf(path: string): string | undefined {
  if (!isFolder(path)) return KUSTOMIZATION_NAMES.includes(basename(path)) ? dirname(path) : undefined;
  return KUSTOMIZATION_NAMES.some((name) => existsSync(join(path, name))) ? path : undefined;
}

export function nothingToBuild(): Error {
  return new Error('--kustomize needs a folder that has a kustomization.yaml');
}

function runBuilder(folder: string): string {
  for (const [program, verb] of BUILDERS) {
    // Kustomize could take a relative path for a flag or for a repository's address.
    const { error, status, stdout, stderr } = spawnSync(program, [verb, resolve(folder)], {
      encoding: 'utf8',
      maxBuffer: MAX_INPUT_BYTES,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') continue;
    if (error || status !== 0)
      throw new Error(`${program} ${verb} ${folder} failed: ${error?.message ?? stderr.trim()}`);
    return stdout;
  }
  throw new Error('--kustomize needs kustomize or kubectl on the PATH');
}

/** The local file that each template comes from, by its name. Kustomize tells that only to a Kustomization that asks. */
function originsOfTemplates(folder: string): Map<string, string> {
  const asking = realpathSync(mkdtempSync(join(tmpdir(), 'gatehouse-kustomize-')));
  try {
    const kustomization = { resources: [relative(asking, folder)], buildMetadata: ['originAnnotations'] };
    writeFileSync(join(asking, 'kustomization.yaml'), printYaml([kustomization]));
    const templates = readObjects(runBuilder(asking), BUILD_FILE).filter((object) => roleOf(object) === 'template');
    return new Map(
      templates.flatMap((template) => {
        const [origin] = readValues(template.metadata.annotations?.['config.kubernetes.io/origin'] ?? '', BUILD_FILE);
        const path = valueAt(origin, 'repo') ? '' : textOf(valueAt(origin, 'path'));
        return path ? [[nameOf(template), resolve(asking, path)]] : [];
      }),
    );
  } finally {
    rmSync(asking, { recursive: true, force: true });
  }
}

/** Builds a folder. The paths of Rego files are rewritten to start at that folder, wherever their template came from. */
export function buildKustomization(folder: string): SourceFile {
  const built = { path: BUILD_FILE, content: runBuilder(folder) };
  if (regoFilesNamedIn(built).length === 0) return built;
  const real = realpathSync(folder);
  const origins = originsOfTemplates(real);
  const objects = readObjects(built.content, BUILD_FILE).map((object) => {
    const origin = origins.get(nameOf(object));
    const references = origin ? regoReferencesOf(object, withSlashes(relative(real, origin))) : [];
    return replaceReferences(object, references, ({ file }) => file);
  });
  return { path: BUILD_FILE, content: printYaml(objects) };
}

/** The folder's suites and all that they name. They are moved below `tests`, where no policy is released. */
function readSuites(folder: string): SourceFile[] {
  const suites = listManifests(folder, isOutsidePolicySet)
    .map((path) => readBelow(folder, path))
    .filter(({ content }) => content.includes('test.gatekeeper.sh'))
    .flatMap((file) => locateValues(file).values.filter(({ value }) => isSuite(value)))
    .map(({ file, value }) => readSuite(file, value));
  const named = suites.flatMap(({ path, tests }) => [
    path,
    ...tests.flatMap(({ template, constraint, expansion }) => [template, constraint, expansion]),
    ...tests.flatMap(({ cases }) => cases.flatMap(({ object, inventory }) => [object, ...inventory])),
  ]);
  const manifests = [...new Set(named)]
    .filter((path) => path !== '' && existsSync(join(folder, path)))
    .map((path) => readBelow(folder, path));
  const files = [...manifests, ...readRegoFiles(folder, manifests)];
  const levels = Math.max(0, ...files.map(({ path }) => path.split('/').filter((name) => name === '..').length));
  const top = resolve(folder, '../'.repeat(levels));
  return files.map((file) => ({ ...file, path: `tests/${withSlashes(relative(top, resolve(folder, file.path)))}` }));
}

/** An upload of what Kustomize builds, with the folder's suites. */
export function readKustomized(path: string): SourceFile[] {
  const folder = kustomizationFolderOf(path);
  if (folder === undefined) throw nothingToBuild();
  const files = [...uploadOf(folder, [buildKustomization(folder)]), ...readSuites(folder)];
  return [...new Map(files.map((file) => [file.path, file])).values()];
}
