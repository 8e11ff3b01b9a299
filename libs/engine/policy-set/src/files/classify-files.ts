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
import { isSuite, normalizePath, readSuite } from './suite.js';

export interface PolicyFile extends SourceFile {
  /** The start of `path` that lies outside the upload, and so cannot make the file a fixture. */
  root?: string;
}

export interface Policy {
  object: KubeObject;
  source: LocatedValue;
}

export interface ClassifiedFiles {
  policies: Policy[];
  withheld: PolicySetContents['withheld'];
  suites: LocatedValue[];
  /** The documents that are not policies, suites or fixtures. Lint searches them for misspelt policies. */
  unrecognized: LocatedValue[];
  problems: Problem[];
}

interface ParsedFile {
  given: PolicyFile;
  path: string;
  values: LocatedValue[];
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

export function policyOf(source: LocatedValue): Policy | undefined {
  const object = asObject(source.value);
  return typeof object !== 'string' && roleOf(object) ? { object, source } : undefined;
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
  readonly classified: ClassifiedFiles = { policies: [], withheld: [], suites: [], unrecognized: [], problems: [] };
  private readonly byIdentity = new Map<string, Policy>();

  withhold(source: LocatedValue, reason: string): void {
    const [kind, name] = [textOf(valueAt(source.value, 'kind')), textOf(valueAt(source.value, 'metadata', 'name'))];
    this.classified.withheld.push({ file: source.file, line: source.positionOf().line, kind, name, reason });
  }

  withholdFile(file: string, reason: string): void {
    this.classified.withheld.push({ file, line: 1, kind: '', name: '', reason });
  }

  add(source: LocatedValue): void {
    const policy = policyOf(source);
    if (policy) return this.release(policy);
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
  const classifier = new DocumentClassifier();
  const files: ParsedFile[] = [];
  for (const file of given.toSorted((a, b) => compareText(a.path, b.path))) {
    const reason = whyIgnored(file, given.length === 1);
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
    for (const source of file.values) {
      if (reason) classifier.withhold(source, reason);
      else classifier.add(source);
    }
  }
  return classified;
}
