import { posix } from 'node:path';
import { isRecord } from '@gatehouse/base';
import { type Fields, groupOf, listOf, recordsOf, textOf } from '@gatehouse/manifests';

/** Paths in these types are resolved against the suite's folder, and empty where the suite names none. */
export interface SuiteCase {
  name: string;
  skip: boolean;
  object: string;
  inventory: string[];
  assertions: { violations?: unknown; message?: unknown }[];
}

export interface SuiteTest {
  name: string;
  skip: boolean;
  template: string;
  constraint: string;
  expansion: string;
  /** The test passes if the constraint breaks its template's schema. */
  invalid: boolean;
  cases: SuiteCase[];
}

export interface Suite {
  path: string;
  skip: boolean;
  tests: SuiteTest[];
}

export function isSuite(value: unknown): boolean {
  return isRecord(value) && value.kind === 'Suite' && groupOf(textOf(value.apiVersion)) === 'test.gatekeeper.sh';
}

export function normalizePath(path: string): string {
  return posix.normalize(path.replaceAll('\\', '/'));
}

/** gator reads a suite's keys in any case. */
function withLowerCaseKeys(value: unknown): Fields {
  return Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).map(([key, item]) => [key.toLowerCase(), item]),
  );
}

const entriesOf = (list: unknown): Fields[] => recordsOf(list).map(withLowerCaseKeys);

export function readSuite(path: string, value: unknown): Suite {
  const suite = withLowerCaseKeys(value);
  const folder = posix.dirname(normalizePath(path));
  const resolve = (name: unknown): string => textOf(name) && normalizePath(`${folder}/${textOf(name)}`);
  return {
    path,
    skip: suite.skip === true,
    tests: entriesOf(suite.tests).map((test) => ({
      name: String(test.name ?? ''),
      skip: test.skip === true,
      template: resolve(test.template),
      constraint: resolve(test.constraint),
      expansion: resolve(test.expansion),
      invalid: test.invalid === true,
      cases: entriesOf(test.cases).map((one) => ({
        name: String(one.name ?? ''),
        skip: one.skip === true,
        object: resolve(one.object),
        inventory: listOf(one.inventory).map(resolve),
        assertions: entriesOf(one.assertions),
      })),
    })),
  };
}
