import { decodeText, isRecord, messageOf } from '@gatehouse/base';
import { type AdmissionRequest, clusterScopedKindsOf, Evaluator, isNamespace } from '@gatehouse/gatekeeper';
import {
  groupOf,
  itemsOf,
  type KubeObject,
  readObjects,
  readValues,
  type GatekeeperRole,
  roleOf,
  textOf,
} from '@gatehouse/manifests';
import { type CompiledRego, type Explain, moduleName } from '@gatehouse/rego';
import { type RegoReference, regoReferencesOf, replaceReferences } from '../files/rego-files.js';
import type { Suite, SuiteCase, SuiteTest } from '../files/suite.js';
import { breaksSchema } from '../lint/constraint.js';
import { assertAccepted } from '../lint/refusals.js';
import { assertMessages, compileFilter, type SuiteFilter } from './assertions.js';

export interface RunReport {
  name: string;
  skipped: boolean;
  seconds: number;
  error?: string;
}

/** A test with an `error` of its own ran no cases. */
export interface TestReport extends RunReport {
  cases: RunReport[];
}

/** A suite's `name` is its path. */
export interface SuiteReport extends RunReport {
  tests: TestReport[];
}

export interface VerifyOptions {
  explain?: Explain;
  /** The content of a file that a suite names. Throws if there is none. */
  read(path: string): string | Uint8Array;
  /** gator's `--run`. */
  filter?: string;
  cel?: boolean;
  celFailurePolicy?: 'Fail' | 'Ignore';
}

async function runAndReport(name: string, skipped: boolean, run: () => void | Promise<void>): Promise<RunReport> {
  const start = performance.now();
  let error: string | undefined;
  try {
    if (!skipped) await run();
  } catch (failure) {
    error = messageOf(failure);
  }
  return { name, skipped, seconds: (performance.now() - start) / 1000, error };
}

function reviewInputOf(object: KubeObject): KubeObject | AdmissionRequest {
  if (object.kind !== 'AdmissionReview' || groupOf(object.apiVersion) !== 'admission.k8s.io') return object;
  const raw = object.request;
  if (!isRecord(raw)) throw new Error('missing an AdmissionRequest object: the AdmissionReview has no request');
  const objects = [raw.object, raw.oldObject].filter((given) => given != null);
  if (objects.length === 0) throw new Error('no object or oldObject found to review');
  if (!objects.every((given) => isRecord(given) && typeof given.kind === 'string')) {
    throw new Error('object or oldObject cannot be unmarshalled: each must be a Kubernetes object with a kind');
  }
  const { oldObject, operation, userInfo } = raw;
  return { object: objects[0], oldObject: oldObject ?? undefined, operation, userInfo, raw } as AdmissionRequest;
}

/** Reads the object of a case. As in gator, it needs a kind and nothing else. */
function caseObjectOf(content: string | Uint8Array, path: string): KubeObject {
  const documents = readValues(content, path);
  const items = documents.flatMap((document) => [...itemsOf(document)].map(([item]) => item));
  // A List stands for its only item. gator judges any other List as one object.
  const [object, ...others] = items.length === 1 ? items : documents.flat();
  if (object === undefined) throw new Error(`missing objects: path "${path}" defines no YAML objects`);
  if (others.length > 0) {
    throw new Error(`object file must contain exactly one object: "${path}" defines ${others.length + 1} objects`);
  }
  if (!isRecord(object) || textOf(object.kind) === '') {
    throw new Error(`${path} is not a Kubernetes object: it has no kind`);
  }
  return { ...object, metadata: object.metadata ?? {} } as KubeObject;
}

/** Replaces Gatekeeper's names for a template's modules, as in `template:3:`, by the paths of their files. */
function withFileNames(message: string, references: RegoReference[]): string {
  return references.reduce((text, { module, file }) => text.split(`${moduleName(module)}:`).join(`${file}:`), message);
}

class SuiteVerifier {
  private readonly filter: SuiteFilter;
  private readonly files = new Map<string, KubeObject[]>();
  private readonly templates = new Map<string, { template: KubeObject; regoFiles: RegoReference[] }>();
  /** The templates of all tests, which are compiled in one run. */
  private readonly alongside: KubeObject[];
  /** Kept here because the compile cache drops a result with errors, and each test would compile all templates again. */
  private compiled?: CompiledRego;

  constructor(
    suites: readonly Suite[],
    private readonly options: VerifyOptions,
  ) {
    this.filter = compileFilter(options.filter ?? '');
    const tests = suites.flatMap(({ skip, tests }) => (skip ? [] : tests)).filter((test) => this.runs(test));
    this.alongside = [...new Set(tests.map(({ template }) => template))].flatMap((path) => {
      try {
        return this.templateAt(path).template;
      } catch {
        // The test that uses this template reports the error when it runs.
        return [];
      }
    });
  }

  private runs(test: SuiteTest): boolean {
    return !test.skip && this.filter.includesTest(test);
  }

  private templateAt(path: string): { template: KubeObject; regoFiles: RegoReference[] } {
    const known = this.templates.get(path);
    if (known) return known;
    const [written] = this.policies(path, 'template', 'a ConstraintTemplate');
    const regoFiles = regoReferencesOf(written, path);
    const template = replaceReferences(written, regoFiles, ({ file }) => {
      const content = this.options.read(file);
      return typeof content === 'string' ? content : decodeText(content, file);
    });
    this.templates.set(path, { template, regoFiles });
    return { template, regoFiles };
  }

  async suite({ path, skip, tests }: Suite): Promise<SuiteReport> {
    const reports: TestReport[] = [];
    const own = await runAndReport(path, skip, async () => {
      for (const test of tests) reports.push(await this.test(test));
    });
    return { ...own, tests: reports };
  }

  private async test(test: SuiteTest): Promise<TestReport> {
    const cases: RunReport[] = [];
    const own = await runAndReport(test.name, !this.runs(test), async () => {
      const evaluator = await this.evaluatorOf(test);
      if (!evaluator) return;
      for (const one of test.cases) {
        const skipped = one.skip || !this.filter.includesCase(test, one);
        cases.push(await runAndReport(one.name, skipped, () => this.check(evaluator, one)));
      }
    });
    return { ...own, cases };
  }

  /** Compiles the policies of a test. Undefined when the test expects an invalid constraint and has one. */
  private async evaluatorOf(test: SuiteTest): Promise<Evaluator | undefined> {
    const { template, regoFiles } = this.templateAt(test.template);
    const [constraint] = this.policies(test.constraint, 'constraint', 'a Constraint');
    const expansions = test.expansion ? this.policies(test.expansion, 'expansion', 'an Expansion Template') : [];
    assertAccepted(test.invalid ? [template] : [template, constraint]);
    const { cel, celFailurePolicy, explain } = this.options;
    const evaluator = await Evaluator.compile([template, constraint, ...expansions], {
      cel,
      celFailurePolicy,
      explain,
      alongside: this.alongside,
      compiled: this.compiled,
    });
    this.compiled ??= evaluator.compiled;
    const isExpected = test.invalid && evaluator.faults.every(({ object }) => roleOf(object) === 'constraint');
    if (evaluator.refusal && !isExpected) throw new Error(withFileNames(evaluator.refusal, regoFiles));
    if (!test.invalid) return evaluator;
    if (!breaksSchema(template, constraint)) throw new Error('constraint should have failed schema validation');
    return undefined;
  }

  private policies(path: string, role: GatekeeperRole, description: string): [KubeObject, ...KubeObject[]] {
    if (path === '') throw new Error(`invalid Suite: missing ${role}`);
    const [first, ...others] = this.objects(path).filter((object) => roleOf(object) === role);
    if (!first) throw new Error(`path "${path}": not ${description}`);
    return [first, ...others];
  }

  private objects(path: string): KubeObject[] {
    const objects = this.files.get(path) ?? readObjects(this.options.read(path), path);
    this.files.set(path, objects);
    if (objects.length === 0) throw new Error(`missing objects: path "${path}" defines no YAML objects`);
    return objects;
  }

  private check(evaluator: Evaluator, one: SuiteCase): void {
    if (one.object === '') throw new Error('invalid Case: must define object');
    if (one.assertions.length === 0) throw new Error('invalid Case: assertions must be non-empty');
    const input = reviewInputOf(caseObjectOf(this.options.read(one.object), one.object));
    const inventory = one.inventory.flatMap((path) => this.objects(path));
    const context = {
      inventory,
      namespaces: inventory.filter(isNamespace),
      clusterScopedKinds: clusterScopedKindsOf(inventory),
    };
    for (const { results, unknowns, error } of evaluator.test([input], context, { asSuite: true })) {
      if (error) throw new Error(error);
      if (unknowns[0]) throw new Error(`the answer is unknown: ${unknowns[0].message}`);
      const messages = results.map(({ message }) => message).sort();
      for (const assertion of one.assertions) assertMessages(assertion, messages);
    }
  }
}

/** Runs suites as `gator verify` does. It throws only for an invalid filter; every other failure is in the reports. */
export async function verifySuites(suites: readonly Suite[], options: VerifyOptions): Promise<SuiteReport[]> {
  const verifier = new SuiteVerifier(suites, options);
  const reports: SuiteReport[] = [];
  for (const suite of suites) reports.push(await verifier.suite(suite));
  return reports;
}
