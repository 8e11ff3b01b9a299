import type { Problem } from '@gatehouse/base';
import {
  describeNeed,
  lintRego,
  loadCel,
  readsInventory,
  replicatedKindsOf,
  unmetNeedsOf,
} from '@gatehouse/gatekeeper';
import {
  compareText,
  type FieldProblem,
  isError,
  type KubeObject,
  type LocatedValue,
  sameValue,
  locateValues,
  roleOf,
  type SourceFile,
  warning,
} from '@gatehouse/manifests';
import {
  type ClassifiedFiles,
  classifyFiles,
  type Policy,
  type PolicyFile,
  policyOf,
  regoFilesAmong,
  withRegoFiles,
} from '../files/classify-files.js';
import { isRegoFile, regoReferencesOf } from '../files/rego-files.js';
import { normalizePath } from '../files/suite.js';
import { checkKustomizations } from './kustomizations.js';
import { PolicyChecks } from './policy-checks.js';
import { findRefusals } from './refusals.js';
import { checkRegoPaths } from './rego-paths.js';
import { checkSuite } from './suite.js';
import { checkReplication, definedKindOf } from './template.js';
import { checkUnrecognizedDocument } from './unrecognized-documents.js';

function locate(source: LocatedValue, { path, line, column, ...problem }: FieldProblem): Problem {
  const { severity, code, message, fix } = problem;
  return {
    severity,
    code,
    file: source.file,
    ...(line ? source.positionInText(path, line, column) : source.positionOf(path)),
    message,
    fix,
  };
}

function locateAll(policies: readonly Policy[], problems: Iterable<[KubeObject, FieldProblem]>): Problem[] {
  const byObject = new Map(policies.map((policy) => [policy.object, policy]));
  return [...problems].flatMap(([object, problem]) => {
    const policy = byObject.get(object);
    if (!policy) return [];
    const { path, line = 1, column, ...rest } = problem;
    const regoFile = policy.regoFiles?.find(({ field }) => sameValue(field, path));
    return regoFile ? { ...rest, file: regoFile.file, line, column } : locate(policy.source, problem);
  });
}

/** Whether a template still names a Rego file, because that is missing. Its path would not compile as Rego. */
function lacksRego(object: KubeObject): boolean {
  return regoReferencesOf(object, '').length > 0;
}

async function checkCode(objects: KubeObject[]): Promise<[KubeObject, FieldProblem][]> {
  const templates = objects.filter((object) => roleOf(object) === 'template' && !lacksRego(object));
  if (templates.length === 0) return [];
  const [regoProblems, cel] = await Promise.all([lintRego(templates), loadCel()]);
  const replicated = replicatedKindsOf(objects);
  const byKind = new Map(templates.map((template) => [definedKindOf(template), template]));
  const problemsOf = (object: KubeObject): FieldProblem[] => {
    const template = roleOf(object) === 'constraint' && byKind.get(object.kind);
    if (template) return cel.checkParameterRules(template, object);
    const rego = regoProblems[templates.indexOf(object)];
    return rego
      ? [
          ...rego,
          ...checkRegoPaths(object),
          ...cel.checkCelTemplate(object),
          ...checkReplication(object, readsInventory(object), replicated),
        ]
      : [];
  };
  return objects.flatMap((object) =>
    problemsOf(object).map((problem): [KubeObject, FieldProblem] => [object, problem]),
  );
}

function sortedAndDistinct(problems: Problem[]): Problem[] {
  const distinct = new Map(
    problems.map((problem) => [JSON.stringify([problem.file, problem.line, problem.message]), problem]),
  );
  return [...distinct.values()].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || (a.column ?? 0) - (b.column ?? 0),
  );
}

function checkWithoutCompiler({
  policies,
  unrecognized,
}: Pick<ClassifiedFiles, 'policies' | 'unrecognized'>): Problem[] {
  const checks = new PolicyChecks(policies.map(({ object }) => object));
  const constraintKinds = new Set(checks.templates.keys());
  return [
    ...locateAll(policies, checks.problems()),
    ...unrecognized.flatMap((source) =>
      [...checkUnrecognizedDocument(source.value, constraintKinds)].map((problem) => locate(source, problem)),
    ),
  ];
}

function checkEnforcesSomething(policies: Policy[]): Problem[] {
  const [first] = policies;
  if (!first || policies.some(({ object }) => ['constraint', 'mutator'].includes(roleOf(object) ?? ''))) return [];
  const message = 'the version has no constraint and no mutator, so it enforces nothing';
  const fix = 'add constraints, outside the folders samples, test, tests and testdata';
  return [locate(first.source, warning('nothing-enforced', [], message, fix))];
}

/** The errors of a policy set, except those in the Rego and CEL of its templates. */
export function findErrorsOutsideCode(files: readonly PolicyFile[]): Problem[] {
  const classified = classifyFiles(files);
  return sortedAndDistinct([...classified.problems, ...checkWithoutCompiler(classified)]).filter(isError);
}

/** What the policies need that a Gatekeeper of this minor version lacks. */
export function findVersionErrors(files: readonly PolicyFile[], minor: number): Problem[] {
  const { policies } = classifyFiles(files);
  const problems = policies.flatMap(({ object }) =>
    unmetNeedsOf(object, minor).map((need): [KubeObject, FieldProblem] => {
      const { path, line, column, refused } = need;
      const effect = refused ? 'does not load it' : 'loads it, but leaves that empty';
      const message = `${describeNeed(object, need)}: 3.${minor} ${effect}`;
      const fix = 'do without it, or release it only to newer clusters';
      return [object, { severity: 'error', code: 'gatekeeper-too-old', path, line, column, message, fix }];
    }),
  );
  return sortedAndDistinct(locateAll(policies, problems));
}

/** The errors of the mutators in the files, including those in fixture folders. */
export function findMutatorErrors(files: readonly SourceFile[]): Problem[] {
  const values = files
    .filter(({ content }) => content.includes('gatekeeper'))
    .flatMap((file) => locateValues(file).values);
  const policies = values
    .flatMap((source) => policyOf(source) ?? [])
    .filter(({ object }) => roleOf(object) === 'mutator');
  return sortedAndDistinct(
    checkWithoutCompiler({ policies, unrecognized: values.filter((source) => !policyOf(source)) }),
  ).filter(isError);
}

/** Why gator would refuse the templates and constraints in the files, each at its place. Fixtures count too. */
export async function locateRefusals(files: readonly SourceFile[]): Promise<Problem[]> {
  const regoFiles = regoFilesAmong(files);
  const inlined = files
    .filter(({ path, content }) => !isRegoFile(path) && content.includes('gatekeeper'))
    .flatMap((file) => locateValues(file).values)
    .flatMap((source) => policyOf(source) ?? [])
    .map((policy) => withRegoFiles(policy, regoFiles));
  const policies = inlined.map(({ policy }) => policy);
  const objects = policies.map(({ object }) => object);
  const templates = objects.filter((object) => roleOf(object) === 'template' && !lacksRego(object));
  const inRego = await lintRego(templates);
  const refusals: [KubeObject, FieldProblem][] = [
    ...findRefusals(objects).map(({ object, problem }): [KubeObject, FieldProblem] => [object, problem]),
    ...templates.flatMap((one, at) => (inRego[at] ?? []).map((problem): [KubeObject, FieldProblem] => [one, problem])),
  ];
  return sortedAndDistinct([...inlined.flatMap(({ problems }) => problems), ...locateAll(policies, refusals)]).filter(
    isError,
  );
}

/** The warnings of Kustomizations that would give other policies than the files do. */
export function findKustomizationWarnings(files: readonly PolicyFile[]): Problem[] {
  return sortedAndDistinct(checkKustomizations(files, classifyFiles(files)));
}

/**
 * Every problem of a policy set, in the order of files and lines. Bad input is a problem, never an exception.
 * A library of templates is fine in a folder, and gets a warning only `asVersion`.
 */
export async function lint(files: readonly PolicyFile[], { asVersion = false } = {}): Promise<Problem[]> {
  const classified = classifyFiles(files);
  const { policies, suites, problems } = classified;
  const paths = new Set(files.map(({ path }) => normalizePath(path)));
  const found = sortedAndDistinct([
    ...problems,
    ...checkWithoutCompiler(classified),
    ...locateAll(policies, await checkCode(policies.map(({ object }) => object))),
    ...checkKustomizations(files, classified),
    ...(asVersion ? checkEnforcesSomething(policies) : []),
    ...suites.flatMap((source) => checkSuite(source, paths).map((problem) => locate(source, problem))),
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
