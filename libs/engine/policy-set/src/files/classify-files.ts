import { posix } from 'node:path';
import type { Problem } from '@gatehouse/base';
import {
  asObject,
  compareText,
  isConfig,
  type KubeObject,
  type LocatedValue,
  locateValues,
  nameOf,
  roleOf,
  sameValue,
  type SourceFile,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { objectKeyOf, withoutServerFields } from '../render/render.js';
import type { PolicySetContents } from './policy-set-contents.js';
import { findPublishedCopies } from './published-copies.js';
import { isRegoFile, pathInUpload, type RegoReference, regoReferencesOf, replaceReferences } from './rego-files.js';
import { isSuite, normalizePath, readSuite } from './suite.js';

export interface PolicyFile extends SourceFile {
  /** The start of `path` that lies outside the upload, and so cannot make the file a fixture. */
  root?: string;
}

export interface Policy {
  object: KubeObject;
  source: LocatedValue;
  /** The files whose Rego is inlined in `object`. */
  regoFiles?: RegoReference[];
}

export interface ClassifiedFiles {
  policies: Policy[];
  withheld: PolicySetContents['withheld'];
  suites: LocatedValue[];
  /** The documents that are not policies, suites or fixtures. Lint searches them for misspelt policies. */
  unrecognized: LocatedValue[];
  /** The files that hold policies and are withheld as fixtures. */
  policyFixtures: string[];
  /** The Kustomization files outside fixture folders and published copies. */
  kustomizations: SourceFile[];
  problems: Problem[];
}

interface ParsedFile {
  given: PolicyFile;
  path: string;
  values: LocatedValue[];
  problems: Problem[];
}

const FIXTURE_FOLDERS = ['samples', 'test', 'tests', 'testdata'];

export const KUSTOMIZATION_REASON = 'a Kustomization file';

export function hasManifestExtension(path: string): boolean {
  return /\.(?:ya?ml|json)$/i.test(path);
}

export function isKustomization(path: string): boolean {
  return /(?:^|[/\\])kustomization(?:\.ya?ml)?$/i.test(path);
}

function whyIgnored({ path, content }: SourceFile, isAlone: boolean): string | undefined {
  if (isKustomization(path)) return KUSTOMIZATION_REASON;
  if (isAlone || hasManifestExtension(path) || (!posix.extname(path) && content.includes('apiVersion')))
    return undefined;
  return 'not a YAML or JSON file';
}

function fixtureFolderOf({ path, root = '' }: PolicyFile): string | undefined {
  return normalizePath(path.slice(root.length))
    .split('/')
    .slice(0, -1)
    .find((name) => FIXTURE_FOLDERS.includes(name));
}

export function policyOf(source: LocatedValue): Policy | undefined {
  const object = asObject(source.value);
  return typeof object !== 'string' && roleOf(object) ? { object, source } : undefined;
}

/** The contents of the Rego files, by their normalized paths. */
export function regoFilesAmong(files: readonly SourceFile[]): Map<string, string> {
  return new Map(
    files.filter(({ path }) => isRegoFile(path)).map(({ path, content }) => [normalizePath(path), content]),
  );
}

/** Inlines the Rego files that a template names. Each one that is absent stays a path, and is a problem. */
export function withRegoFiles(
  { object, source }: Policy,
  contents: ReadonlyMap<string, string>,
): { policy: Policy; problems: Problem[] } {
  const references = regoReferencesOf(object, source.file).map((reference) =>
    contents.has(pathInUpload(reference.file)) ? { ...reference, file: pathInUpload(reference.file) } : reference,
  );
  const regoFiles = references.filter(({ file }) => contents.has(file));
  const inlined = replaceReferences(object, regoFiles, ({ file }) => contents.get(file) ?? '');
  const problems = references
    .filter(({ file }) => !contents.has(file))
    .map(({ field, file }): Problem => ({
      severity: 'error',
      code: 'missing-file',
      file: source.file,
      ...source.positionOf(field),
      message: `the template names ${file}, which is not among the files`,
      fix: "add the file, or correct the path, which starts at the template's folder",
    }));
  return { policy: { object: inlined, source, regoFiles }, problems };
}

function suitesIn({ values }: ParsedFile): LocatedValue[] {
  return values.filter(({ value }) => isSuite(value));
}

function casesFilesOf(files: ParsedFile[]): Set<string> {
  const tests = files.flatMap(suitesIn).flatMap(({ file, value }) => readSuite(file, value).tests);
  return new Set(tests.flatMap(({ cases }) => cases.flatMap(({ object, inventory }) => [object, ...inventory])));
}

function templatesOf(files: ParsedFile[]): { path: string; name: string }[] {
  return files.flatMap(({ path, values }) =>
    values.flatMap((source) => {
      const object = policyOf(source)?.object;
      return object && roleOf(object) === 'template' ? [{ path, name: nameOf(object) }] : [];
    }),
  );
}

class DocumentClassifier {
  readonly classified: ClassifiedFiles = {
    policies: [],
    withheld: [],
    suites: [],
    unrecognized: [],
    policyFixtures: [],
    kustomizations: [],
    problems: [],
  };
  private readonly byIdentity = new Map<string, Policy>();

  constructor(private readonly regoFiles: ReadonlyMap<string, string>) {}

  withhold(source: LocatedValue, reason: string): void {
    const [kind, name] = [textOf(valueAt(source.value, 'kind')), textOf(valueAt(source.value, 'metadata', 'name'))];
    this.classified.withheld.push({ file: source.file, line: source.positionOf().line, kind, name, reason });
  }

  withholdFile(file: string, reason: string): void {
    this.classified.withheld.push({ file, line: 1, kind: '', name: '', reason });
  }

  add(source: LocatedValue): void {
    const policy = policyOf(source);
    if (policy) {
      const inlined = withRegoFiles(policy, this.regoFiles);
      this.classified.problems.push(...inlined.problems);
      return this.release(inlined.policy);
    }
    if (isSuite(source.value)) return this.withhold(source, 'a test suite');
    this.classified.unrecognized.push(source);
    this.withhold(source, valueAt(source.value, 'kind') ? 'not a Gatekeeper object' : 'not a Kubernetes object');
  }

  private release(policy: Policy): void {
    const { object, source } = policy;
    const first = this.byIdentity.get(objectKeyOf(object));
    if (!first || isConfig(object) || nameOf(object) === '') {
      this.byIdentity.set(objectKeyOf(object), policy);
      this.classified.policies.push(policy);
      return;
    }
    const place = `${first.source.file}:${first.source.positionOf().line}`;
    const same = sameValue(withoutServerFields(first.object), withoutServerFields(object));
    this.withhold(source, `already defined at ${place}`);
    this.classified.problems.push({
      severity: same ? 'warning' : 'error',
      code: 'duplicate-object',
      file: source.file,
      line: source.positionOf().line,
      message: `${object.kind} "${nameOf(object)}" is already defined${same ? '' : ', differently,'} at ${place}`,
      fix: same ? 'remove one copy' : 'remove or rename one of them',
    });
  }
}

/** Divides the documents of an upload into released and withheld ones. The order of the files does not matter. */
export function classifyFiles(given: readonly PolicyFile[]): ClassifiedFiles {
  const classifier = new DocumentClassifier(regoFilesAmong(given));
  const files: ParsedFile[] = [];
  const sorted = given.toSorted((a, b) => compareText(a.path, b.path));
  const manifests = sorted.filter(({ path }) => !isRegoFile(path));
  for (const file of manifests) {
    const reason = whyIgnored(file, manifests.length === 1);
    if (reason) classifier.withholdFile(file.path, reason);
    else files.push({ given: file, path: normalizePath(file.path), ...locateValues(file) });
  }
  const casesFiles = casesFilesOf(files);
  const whyFixture = ({ given, path }: ParsedFile): string | undefined => {
    const folder = fixtureFolderOf(given);
    return folder ? `a fixture below "${folder}"` : casesFiles.has(path) ? 'a fixture that a suite names' : undefined;
  };
  const isCopy = findPublishedCopies(
    files.map(({ path }) => path),
    templatesOf(files.filter((file) => !whyFixture(file))),
  );
  const { classified } = classifier;
  for (const file of files) {
    const copy = isCopy(file.path) ? 'a published copy of a policy that is defined elsewhere' : undefined;
    const reason = copy ?? whyFixture(file);
    if (!copy) {
      classified.suites = classified.suites.concat(suitesIn(file));
      for (const problem of file.problems)
        classified.problems.push(reason ? { ...problem, severity: 'warning' } : problem);
    }
    if (reason && file.values.length === 0) classifier.withholdFile(file.given.path, reason);
    if (reason && !copy && file.values.some(policyOf)) classified.policyFixtures.push(file.path);
    for (const source of file.values) {
      if (reason) classifier.withhold(source, reason);
      else classifier.add(source);
    }
  }
  const inlined = new Set(classified.policies.flatMap(({ regoFiles = [] }) => regoFiles.map(({ file }) => file)));
  for (const { path } of sorted.filter((file) => isRegoFile(file.path))) {
    const isInlined = inlined.has(normalizePath(path));
    classifier.withholdFile(
      path,
      isInlined ? 'Rego that is inlined in a template' : 'Rego that no released template names',
    );
  }
  classified.kustomizations = manifests.filter(
    (file) => isKustomization(file.path) && !fixtureFolderOf(file) && !isCopy(normalizePath(file.path)),
  );
  return classified;
}
