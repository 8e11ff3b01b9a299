import { compareText, type Located } from '../documents/index.js';
import type { KubeObject, Problem } from '../model.js';
import { isError, type TextFlaw } from '../mutation/flaw.js';
import { type Policy, type PolicyFile, sortFiles } from '../policy-set/sort-files.js';
import { normalizePath } from '../suites/suite.js';
import { PolicyChecks } from './policies.js';
import { checkStray } from './strays.js';
import { checkSuite } from './suite.js';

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

function inOrder(problems: Problem[]): Problem[] {
  const distinct = new Map(
    problems.map((problem) => [JSON.stringify([problem.file, problem.line, problem.message]), problem]),
  );
  return [...distinct.values()].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || (a.column ?? 0) - (b.column ?? 0),
  );
}

/** The errors in policies that need no compiler to be seen. */
export function findPolicyErrors(policies: readonly Policy[]): Problem[] {
  return inOrder(locateAll(policies, new PolicyChecks(policies.map(({ object }) => object)).flaws())).filter(isError);
}

/** Every problem of a policy set, in the order of files and lines. Bad input is a problem, never an exception. */
export async function lint(files: readonly PolicyFile[]): Promise<Problem[]> {
  const { policies, suites, strays, problems } = sortFiles(files);
  const objects = policies.map(({ object }) => object);
  const checks = new PolicyChecks(objects);
  const constraintKinds = new Set(checks.templates.keys());
  const paths = new Set(files.map(({ path }) => normalizePath(path)));
  const found = inOrder([
    ...problems,
    ...locateAll(policies, checks.flaws()),
    ...strays.flatMap((source) => [...checkStray(source.value, constraintKinds)].map((flaw) => locate(source, flaw))),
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
