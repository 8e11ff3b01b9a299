import type { SourceFile } from '@gatehouse/manifests';
import { classifyFiles } from '../files/classify-files.js';
import { pathInUpload } from '../files/rego-files.js';
import { normalizePath, readSuite } from '../files/suite.js';
import { type RunReport, type SuiteReport, verifySuites } from './verify.js';

export interface SuiteCaseResult {
  suite: string;
  test: string;
  case: string;
  outcome: 'passed' | 'failed' | 'skipped';
  message?: string;
}

/** The cases of a report. A suite or test that ran none is listed as one case, so that no failure or skip is lost. */
export function casesOf(suite: SuiteReport): (RunReport & { test: string })[] {
  if (suite.skipped) return [{ ...suite, test: '', name: '' }];
  return suite.tests.flatMap((test) =>
    (test.cases.length > 0 ? test.cases : [{ ...test, name: '' }]).map((one) => ({ ...one, test: test.name })),
  );
}

/** Runs the suites among the files. A suite can refer only to `files`, never to a file on disk. */
export async function runSuites(files: SourceFile[]): Promise<SuiteCaseResult[]> {
  const contents = new Map(files.map(({ path, content }) => [normalizePath(path), content]));
  const read = (path: string): string => {
    const content = contents.get(path) ?? contents.get(pathInUpload(path));
    if (content === undefined) throw new Error(`"${path}" is not among the files`);
    return content;
  };
  const suites = classifyFiles(files).suites.map(({ file, value }) => readSuite(file, value));
  return (await verifySuites(suites, { read })).flatMap((suite) =>
    casesOf(suite).map(({ test, name, skipped, error }) => ({
      suite: suite.name,
      test,
      case: name,
      outcome: skipped ? 'skipped' : error === undefined ? 'passed' : 'failed',
      ...(error !== undefined && { message: error }),
    })),
  );
}
