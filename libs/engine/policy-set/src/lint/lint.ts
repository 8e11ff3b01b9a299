import { lintRego, loadCel, readsInventory, replicatedKindsOf } from '@gatehouse/gatekeeper';
import {
  compareText,
  isError,
  type KubeObject,
  type Located,
  locateValues,
  type Problem,
  roleOf,
  type SourceFile,
  type TextFlaw,
} from '@gatehouse/manifests';
import { type Policy, type PolicyFile, policyOf, type SortedFiles, sortFiles } from '../files/classify-files.js';
import { normalizePath } from '../files/suite.js';
import { PolicyChecks } from './policy-checks.js';
import { checkSuite } from './suite.js';
import { checkReplication, definedKindOf } from './template.js';
import { checkStray } from './unrecognized-documents.js';

function locate(source: Located, { path, line, column, ...flaw }: TextFlaw): Problem {
  const { severity, code, message, fix } = flaw;
  return {
    severity,
    code,
    file: source.file,
    ...(line ? source.placeInText(path, line, column) : source.placeOf(path)),
    message,
    fix,
  };
}

function locateAll(policies: readonly Policy[], flaws: Iterable<[KubeObject, TextFlaw]>): Problem[] {
  const sources = new Map(policies.map(({ object, source }) => [object, source]));
  return [...flaws].flatMap(([object, flaw]) => {
    const source = sources.get(object);
    return source ? [locate(source, flaw)] : [];
  });
}

async function checkCode(objects: KubeObject[]): Promise<[KubeObject, TextFlaw][]> {
  const templates = objects.filter((object) => roleOf(object) === 'template');
  if (templates.length === 0) return [];
  const [regoFlaws, cel] = await Promise.all([lintRego(templates), loadCel()]);
  const replicated = replicatedKindsOf(objects);
  const byKind = new Map(templates.map((template) => [definedKindOf(template), template]));
  const flawsOf = (object: KubeObject): TextFlaw[] => {
    const template = roleOf(object) === 'constraint' && byKind.get(object.kind);
    if (template) return cel.checkParameterRules(template, object);
    const rego = regoFlaws[templates.indexOf(object)];
    return rego
      ? [...rego, ...cel.checkCelTemplate(object), ...checkReplication(object, readsInventory(object), replicated)]
      : [];
  };
  return objects.flatMap((object) => flawsOf(object).map((flaw): [KubeObject, TextFlaw] => [object, flaw]));
}

function inOrder(problems: Problem[]): Problem[] {
  const distinct = new Map(
    problems.map((problem) => [JSON.stringify([problem.file, problem.line, problem.message]), problem]),
  );
  return [...distinct.values()].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || (a.column ?? 0) - (b.column ?? 0),
  );
}

function checkWithoutCompiler({ policies, strays }: Pick<SortedFiles, 'policies' | 'strays'>): Problem[] {
  const checks = new PolicyChecks(policies.map(({ object }) => object));
  const constraintKinds = new Set(checks.templates.keys());
  return [
    ...locateAll(policies, checks.flaws()),
    ...strays.flatMap((source) => [...checkStray(source.value, constraintKinds)].map((flaw) => locate(source, flaw))),
  ];
}

/** The errors of a policy set, but for those in the code of its templates. */
export function findErrorsOutsideCode(files: readonly PolicyFile[]): Problem[] {
  const sorted = sortFiles(files);
  return inOrder([...sorted.problems, ...checkWithoutCompiler(sorted)]).filter(isError);
}

/** The errors of the mutators in the files, wherever they lie. */
export function findMutatorErrors(files: readonly SourceFile[]): Problem[] {
  const values = files
    .filter(({ content }) => content.includes('gatekeeper'))
    .flatMap((file) => locateValues(file).values);
  const policies = values
    .flatMap((source) => policyOf(source) ?? [])
    .filter(({ object }) => roleOf(object) === 'mutator');
  return inOrder(checkWithoutCompiler({ policies, strays: values.filter((source) => !policyOf(source)) })).filter(
    isError,
  );
}

/** Every problem of a policy set, in the order of files and lines. Bad input is a problem, never an exception. */
export async function lint(files: readonly PolicyFile[]): Promise<Problem[]> {
  const sorted = sortFiles(files);
  const { policies, suites, problems } = sorted;
  const paths = new Set(files.map(({ path }) => normalizePath(path)));
  const found = inOrder([
    ...problems,
    ...checkWithoutCompiler(sorted),
    ...locateAll(policies, await checkCode(policies.map(({ object }) => object))),
    ...suites.flatMap((source) => checkSuite(source, paths).map((flaw) => locate(source, flaw))),
  ]);
  if (policies.length > 0 || found.some(isError)) return found;
  const fix = 'add Gatekeeper objects, outside the folders samples, test, tests and testdata';
  return [
    ...found,
    {
      severity: 'warning',
      code: 'nothing-released',
      file: files[0]?.path ?? '',
      line: 1,
      message: 'these files release nothing',
      fix,
    },
  ];
}
