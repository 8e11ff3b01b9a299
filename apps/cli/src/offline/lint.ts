import { formatProblem, type Problem } from '@gatehouse/base';
import { OLDEST_MINOR, parseMinor } from '@gatehouse/gatekeeper';
import { findVersionErrors, lint as findProblems } from '@gatehouse/policy-set';
import { formatCount } from '../client/output/text.js';
import { type InputOptions, readPolicyFiles } from '../input/inputs.js';
import { type JunitCase, printJunit } from './reports/junit.js';
import { printSarif } from './reports/sarif.js';

export interface LintFlags extends InputOptions {
  output: 'default' | 'json' | 'junit' | 'sarif';
  strict?: boolean;
  gatekeeperVersion?: string;
}

function requireMinor(version: string): number {
  const minor = parseMinor(version) ?? 0;
  if (minor >= OLDEST_MINOR) return minor;
  throw new Error(`--gatekeeper-version: "${version}" is not 3.${OLDEST_MINOR} or newer; write it as 3.21 or v3.21.1`);
}

function printText(problems: Problem[], files: number): string {
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const lines = problems.map(
    (problem) =>
      `${formatProblem({ ...problem, message: `${problem.severity}: ${problem.message}` })} [${problem.code}]\n`,
  );
  return `${lines.join('')}${formatCount(errors, 'error')} and ${formatCount(problems.length - errors, 'warning')} in ${formatCount(files, 'file')}\n`;
}

export async function lint(options: LintFlags): Promise<boolean> {
  const minor = options.gatekeeperVersion === undefined ? undefined : requireMinor(options.gatekeeperVersion);
  const { files, problems: unreadable } = await readPolicyFiles(options);
  const problems = [
    ...unreadable,
    ...(files.length > 0 ? await findProblems(files) : []),
    ...(minor === undefined ? [] : findVersionErrors(files, minor)),
  ];
  const fails = ({ severity }: Problem): boolean => severity === 'error' || options.strict === true;
  const paths = [...unreadable.map(({ file }) => file), ...files.map(({ path }) => path)];
  const junitCasesOf = (path: string): JunitCase[] => {
    const own = problems.filter(({ file }) => file === path);
    if (own.length === 0) return [{ name: 'no problems', classname: path }];
    return own.map((problem) => ({
      name: `${problem.code} at line ${problem.line}`,
      classname: path,
      [fails(problem) ? 'failure' : 'note']: formatProblem(problem),
    }));
  };
  const printers = {
    default: () => printText(problems, paths.length),
    json: () => `${JSON.stringify(problems, null, 2)}\n`,
    junit: () => printJunit(paths.map((name) => ({ name, cases: junitCasesOf(name) }))),
    sarif: () =>
      printSarif(
        problems.map(({ code, severity, message, fix, ...place }) => ({
          ...place,
          rule: code,
          level: severity,
          message: fix ? `${message}; ${fix}` : message,
        })),
      ),
  };
  process.stdout.write(printers[options.output]());
  return !problems.some(fails);
}
