import { posix } from 'node:path';
import {
  asObject,
  compareText,
  isConfig,
  type KubeObject,
  type Located,
  locateValues,
  nameOf,
  type Problem,
  roleOf,
  sameValue,
  type SourceFile,
  textOf,
  valueAt,
} from '@gatehouse/manifests';
import { identityOf, withoutServerFields } from '../render/render.js';
import type { PolicySet } from './policy-set-contents.js';
import { findPublishedCopies } from './published-copies.js';
import { isSuite, normalizePath, readSuite } from './suite.js';

export interface PolicyFile extends SourceFile {
  /** The start of `path` that lies outside the upload, and so cannot make the file a fixture. */
  root?: string;
}

export interface Policy {
  object: KubeObject;
  source: Located;
}

export interface SortedFiles {
  policies: Policy[];
  withheld: PolicySet['withheld'];
  suites: Located[];
  /** What is neither released nor a fixture, among which lint looks for misspelt policies. */
  strays: Located[];
  problems: Problem[];
}

interface ReadFile {
  given: PolicyFile;
  path: string;
  values: Located[];
  problems: Problem[];
}

const FIXTURE_FOLDERS = ['samples', 'test', 'tests', 'testdata'];

export function hasManifestExtension(path: string): boolean {
  return /\.(?:ya?ml|json)$/i.test(path);
}

export function isKustomization(path: string): boolean {
  return /(?:^|[/\\])kustomization(?:\.ya?ml)?$/i.test(path);
}

function whyIgnored({ path, content }: SourceFile, isAlone: boolean): string | undefined {
  if (isKustomization(path)) return 'a Kustomization file';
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

export function policyOf(source: Located): Policy | undefined {
  const object = asObject(source.value);
  return typeof object !== 'string' && roleOf(object) ? { object, source } : undefined;
}

function suitesIn({ values }: ReadFile): Located[] {
  return values.filter(({ value }) => isSuite(value));
}

function casesFilesOf(files: ReadFile[]): Set<string> {
  const tests = files.flatMap(suitesIn).flatMap(({ file, value }) => readSuite(file, value).tests);
  return new Set(tests.flatMap(({ cases }) => cases.flatMap(({ object, inventory }) => [object, ...inventory])));
}

function templatesOf(files: ReadFile[]): { path: string; name: string }[] {
  return files.flatMap(({ path, values }) =>
    values.flatMap((source) => {
      const object = policyOf(source)?.object;
      return object && roleOf(object) === 'template' ? [{ path, name: nameOf(object) }] : [];
    }),
  );
}

class Sorter {
  readonly sorted: SortedFiles = { policies: [], withheld: [], suites: [], strays: [], problems: [] };
  private readonly byIdentity = new Map<string, Policy>();

  withhold(source: Located, reason: string): void {
    const [kind, name] = [textOf(valueAt(source.value, 'kind')), textOf(valueAt(source.value, 'metadata', 'name'))];
    this.sorted.withheld.push({ file: source.file, line: source.placeOf().line, kind, name, reason });
  }

  withholdFile(file: string, reason: string): void {
    this.sorted.withheld.push({ file, line: 1, kind: '', name: '', reason });
  }

  offer(source: Located): void {
    const policy = policyOf(source);
    if (policy) return this.release(policy);
    if (isSuite(source.value)) return this.withhold(source, 'a test suite');
    this.sorted.strays.push(source);
    this.withhold(source, valueAt(source.value, 'kind') ? 'not a Gatekeeper object' : 'not a Kubernetes object');
  }

  private release(policy: Policy): void {
    const { object, source } = policy;
    const first = this.byIdentity.get(identityOf(object));
    if (!first || isConfig(object) || nameOf(object) === '') {
      this.byIdentity.set(identityOf(object), policy);
      this.sorted.policies.push(policy);
      return;
    }
    const place = `${first.source.file}:${first.source.placeOf().line}`;
    const same = sameValue(withoutServerFields(first.object), withoutServerFields(object));
    this.withhold(source, `already defined at ${place}`);
    this.sorted.problems.push({
      severity: same ? 'warning' : 'error',
      code: 'duplicate-object',
      file: source.file,
      line: source.placeOf().line,
      message: `${object.kind} "${nameOf(object)}" is already defined${same ? '' : ', differently,'} at ${place}`,
      fix: same ? 'remove one copy' : 'remove or rename one of them',
    });
  }
}

/** Sorts the documents of an upload into what is released and what stays behind. The order of files means nothing. */
export function sortFiles(given: readonly PolicyFile[]): SortedFiles {
  const sorter = new Sorter();
  const files: ReadFile[] = [];
  for (const file of given.toSorted((a, b) => compareText(a.path, b.path))) {
    const reason = whyIgnored(file, given.length === 1);
    if (reason) sorter.withholdFile(file.path, reason);
    else files.push({ given: file, path: normalizePath(file.path), ...locateValues(file) });
  }
  const casesFiles = casesFilesOf(files);
  const whyFixture = ({ given, path }: ReadFile): string | undefined => {
    const folder = fixtureFolderOf(given);
    return folder ? `a fixture below "${folder}"` : casesFiles.has(path) ? 'a fixture that a suite names' : undefined;
  };
  const isCopy = findPublishedCopies(
    files.map(({ path }) => path),
    templatesOf(files.filter((file) => !whyFixture(file))),
  );
  const { sorted } = sorter;
  for (const file of files) {
    const copy = isCopy(file.path) ? 'a published copy of a policy that is defined elsewhere' : undefined;
    const reason = copy ?? whyFixture(file);
    if (!copy) {
      sorted.suites = sorted.suites.concat(suitesIn(file));
      for (const problem of file.problems) sorted.problems.push(reason ? { ...problem, severity: 'warning' } : problem);
    }
    if (reason && file.values.length === 0) sorter.withholdFile(file.given.path, reason);
    for (const source of file.values) {
      if (reason) sorter.withhold(source, reason);
      else sorter.offer(source);
    }
  }
  return sorted;
}
