import { join } from 'node:path';
import { decodeText } from '@gatehouse/base';
import { readValues } from '@gatehouse/manifests';
import {
  casesOf,
  isSuite,
  readSuite,
  type RunReport,
  type Suite,
  type SuiteReport,
  type TestReport,
  verifySuites,
} from '@gatehouse/policy-set';
import { isFolder, listManifests, readBytes } from '../input/files.js';
import { type EngineFlags, engineOptionsOf } from './engine-flags.js';
import { printJunit } from './reports/junit.js';
import { printSarif } from './reports/sarif.js';

export interface VerifyFlags extends EngineFlags {
  output: 'default' | 'junit' | 'sarif';
  run?: string;
}

/**
 * Finds the suites in a file, in a folder, or with `/...` below a folder. Their paths start as the user typed `target`.
 */
function findSuites(target: string): Suite[] {
  const recursive = /[/\\]\.\.\.$/.test(target);
  const start = recursive ? target.slice(0, -3) : target;
  const skips = (name: string): boolean => (recursive ? name === '.git' : !/\.ya?ml$/.test(name));
  const paths = isFolder(start)
    ? listManifests(start, skips).map((inner) => `${start}${/[/\\]$/.test(start) ? '' : '/'}${inner}`)
    : [start];
  return paths.sort().flatMap((path) => {
    const text = decodeText(readBytes(path), path);
    if (path !== start && !text.includes('test.gatekeeper.sh')) return [];
    return readValues(text, path)
      .filter(isSuite)
      .map((value) => readSuite(path, value));
  });
}

const hasFailed = (suite: SuiteReport): boolean => casesOf(suite).some(({ error }) => error !== undefined);
const timeOf = ({ seconds }: RunReport): string => `${seconds.toFixed(3)}s`;

/** The lines around a test or case, as `go test` prints them. */
function printAsGoTest(report: RunReport, failed: boolean, verbose: boolean, indent: string, body: string): string {
  if (report.skipped) return verbose ? `${indent}=== SKIP  ${report.name}\n` : '';
  const opening = verbose ? `${indent}=== RUN   ${report.name}\n` : '';
  const closing =
    failed || verbose ? `${indent}--- ${failed ? 'FAIL' : 'PASS'}: ${report.name}\t(${timeOf(report)})\n` : '';
  return `${opening}${body}${closing}${report.error === undefined ? '' : `${indent + indent || '  '}${report.error}\n`}`;
}

function printTest(test: TestReport, verbose: boolean): string {
  const cases = test.cases.map((one) => printAsGoTest(one, one.error !== undefined, verbose, '    ', ''));
  return printAsGoTest(
    test,
    [test, ...test.cases].some(({ error }) => error !== undefined),
    verbose,
    '',
    cases.join(''),
  );
}

function printText(suites: SuiteReport[], verbose = false): string {
  const blocks = suites.map((suite) => {
    const tests = suite.tests.map((test) => printTest(test, verbose));
    return `${tests.join('')}${hasFailed(suite) ? 'FAIL' : 'ok'}\t${suite.name}\t${timeOf(suite)}\n`;
  });
  return `${blocks.join('')}${suites.some(hasFailed) ? 'FAIL' : 'PASS'}\n\n`;
}

function printAsJunit(suites: SuiteReport[]): string {
  return printJunit(
    suites.map((suite) => ({
      name: suite.name,
      cases: casesOf(suite).map(({ test, name, seconds, skipped, error }) => ({
        name: name || test || suite.name,
        classname: test,
        seconds,
        skipped,
        failure: error,
      })),
    })),
  );
}

function printAsSarif(suites: SuiteReport[]): string {
  return printSarif(
    suites.flatMap((suite) =>
      casesOf(suite)
        .filter(({ error }) => error !== undefined)
        .map(({ test, name, error }) => ({
          rule: 'failed-case',
          level: 'error',
          message: `${test}//${name}: ${error}`,
          file: suite.name,
          line: 1,
        })),
    ),
  );
}

export async function verify(target: string, options: VerifyFlags): Promise<boolean> {
  const found = findSuites(target);
  if (found.length === 0)
    console.error(`There is no Suite in ${target}. To search below a folder, write ${join('FOLDER', '...')}`);
  const suites = await verifySuites(found, { ...engineOptionsOf(options), filter: options.run, read: readBytes });
  const printers = { default: printText, junit: printAsJunit, sarif: printAsSarif };
  process.stdout.write(printers[options.output](suites, options.verbose));
  return !suites.some(hasFailed);
}
