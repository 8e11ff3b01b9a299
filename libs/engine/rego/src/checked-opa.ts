import { ADVICE, locateOpa, type OpaExecutable } from './opa/executable.js';
import { runOpa } from './opa/process.js';
import { PINNED_VERSION } from './opa/release.js';

export interface CheckedOpa extends OpaExecutable {
  version: string;
}

export interface OpaReport extends CheckedOpa {
  /** What the self-test found. Empty if it passed. */
  problems: string[];
}

let found: Promise<CheckedOpa> | undefined;

/** The OPA compiler, looked up once per thread. Any but the pinned one must first pass the self-test. */
export function findOpa(): Promise<CheckedOpa> {
  found ??= locateOpa()
    .then(admitOpa)
    .catch((error: unknown) => {
      found = undefined;
      throw error;
    });
  return found;
}

export async function admitOpa(opa: OpaExecutable): Promise<CheckedOpa> {
  if (opa.pinned) return { ...opa, version: PINNED_VERSION };
  const report = await selfTestOpa(opa);
  if (report.problems.length > 0) throw new Error(selfTestFailure(report));
  return { ...opa, version: report.version };
}

/** Runs the self-test, even on the pinned OPA. Without `given`, it tests the OPA in use, and throws if there is none. */
export async function selfTestOpa(given?: OpaExecutable): Promise<OpaReport> {
  const opa = given ?? (await locateOpa());
  const { selfTestProblems } = await import('./self-test.js');
  const { stdout } = await runOpa({ opa: opa.path, args: ['version'], timeoutMs: 30_000 });
  const version = /^Version: (\S+)/m.exec(stdout)?.[1];
  return { ...opa, version: version ? `v${version}` : 'unknown version', problems: await selfTestProblems(opa.path) };
}

export function selfTestFailure({ path, version, problems }: OpaReport): string {
  const rest = problems.length > 3 ? `; and ${problems.length - 3} more` : '';
  return `The OPA at ${path} (${version}) failed the self-test: ${problems.slice(0, 3).join('; ')}${rest}. ${ADVICE}`;
}
