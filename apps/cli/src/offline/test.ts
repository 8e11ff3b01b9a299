import { setFlagsFromString } from 'node:v8';
import { GATOR_POINT, strongestActionAt, testFiles } from '@gatehouse/gatekeeper';
import { compareText, describeObject, type KubeObject, nameOf, roleOf } from '@gatehouse/manifests';
import { assertAccepted } from '@gatehouse/policy-set';
import { type InputOptions, readExternalData, readInputs } from '../input/inputs.js';
import { type EngineFlags, engineOptionsOf } from './engine-flags.js';
import { throwWithPlaces, withRegoInlined } from './policies.js';
import {
  denies,
  printJson,
  printText,
  printViolationsAsJunit,
  printViolationsAsSarif,
  printYamlResults,
} from './reports/violations.js';

export interface TestFlags extends InputOptions, EngineFlags {
  output: 'default' | 'json' | 'yaml' | 'junit' | 'sarif';
  denyOnly?: boolean;
  namespace?: string;
  stats?: boolean;
  externalData?: string;
}

/** Statistics in gator's format. All templates run together here, so there is one entry for the whole run. */
function statsOf(milliseconds: number): unknown {
  const stat = {
    name: 'runTimeNS',
    value: Math.round(milliseconds * 1e6),
    source: { type: 'engine', value: 'Gatehouse' },
  };
  return [{ scope: 'run', statsFor: 'all', stats: [stat] }];
}

export async function test(options: TestFlags): Promise<boolean> {
  // V8's inlining costs compile time in every thread, and a run is too short to gain from it.
  setFlagsFromString('--no-turbo-inlining');
  const inputs = await readInputs(options);
  const start = performance.now();
  const testOptions = {
    ...engineOptionsOf(options),
    namespace: options.namespace,
    externalData: readExternalData(options.externalData),
  };
  let skipped: KubeObject[] = [];
  const found = await testFiles(inputs.map(withRegoInlined), testOptions, (policies) => {
    assertAccepted(policies);
    skipped = policies.filter((one) => roleOf(one) === 'constraint' && !strongestActionAt(one, GATOR_POINT));
  }).catch((failure: unknown) => throwWithPlaces(failure, inputs));
  for (const constraint of skipped)
    console.error(`Skipped: [${nameOf(constraint)}] has no scoped action for ${GATOR_POINT}`);
  const stats = options.stats ? statsOf(performance.now() - start) : undefined;
  const failed = found.find(({ outcome }) => outcome.error);
  if (failed) throw new Error(`auditing ${describeObject(failed.object)}: ${failed.outcome.error}`);

  const unknowns = found.flatMap(({ object, outcome }) =>
    outcome.unknowns.map(
      ({ constraint, message }) => `${describeObject(object)}: ${constraint ? `[${constraint.name}] ` : ''}${message}`,
    ),
  );
  const violations = found
    .flatMap(({ object, outcome }) => outcome.results.map((result) => ({ ...result, object })))
    .filter((violation) => !options.denyOnly || denies(violation))
    .sort((a, b) => compareText(a.enforcementAction, b.enforcementAction) || compareText(a.message, b.message));
  const printers = {
    default: () => printText(violations),
    json: () => printJson(violations, stats),
    yaml: () => printYamlResults(violations, stats),
    junit: () => printViolationsAsJunit(violations, unknowns),
    sarif: () => printViolationsAsSarif(violations, inputs, options.namespace),
  };
  process.stdout.write(printers[options.output]());
  for (const unknown of unknowns) console.error(`Unknown: ${unknown}`);
  return unknowns.length === 0 && !violations.some(denies);
}
