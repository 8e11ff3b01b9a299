import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { labProgram } from '@gatehouse/lab';
import { type KubeObject, printYaml, textOf, valueAt } from '@gatehouse/manifests';
import { type Answers, compare, type Comparison } from './comparison.js';
import { constraintOf } from './generate-policies.js';

/** Writes a suite with one test for each group. A test has no cases, so it passes exactly if its policies load. */
function writeSuite(folder: string, groups: KubeObject[][]): string {
  const save = (name: string, value: unknown): string => {
    writeFileSync(join(folder, name), printYaml([value]));
    return name;
  };
  const templateFiles = new Map<KubeObject, string>();
  const tests = groups.map(([template, constraint], index) => {
    if (!templateFiles.has(template!)) templateFiles.set(template!, save(`template-${index}.yaml`, template));
    const kind = textOf(valueAt(template!.spec, 'crd', 'spec', 'names', 'kind'));
    return {
      name: `t${index}`,
      template: templateFiles.get(template!),
      constraint: save(`constraint-${index}.yaml`, constraint ?? constraintOf(kind, 'plain')),
    };
  });
  return join(folder, save('suite.yaml', { apiVersion: 'test.gatekeeper.sh/v1alpha1', kind: 'Suite', tests }));
}

function verify([program, ...args]: string[], suite: string, groups: KubeObject[][]): Answers {
  const { stdout, stderr } = spawnSync(program!, [...args, 'verify', '--verbose', suite], {
    input: '',
    encoding: 'utf8',
  });
  return new Map(
    groups.map((group, index) => {
      const [, outcome] = new RegExp(`^--- (PASS|FAIL): t${index}\\t`, 'm').exec(stdout) ?? [];
      if (!outcome) throw new Error(`${program} did not run the test t${index}: ${stderr}`);
      return [JSON.stringify(group.at(-1)), [outcome === 'PASS' ? 'loaded' : 'refused']];
    }),
  );
}

/** `gatehouse verify` must load a template and its constraint exactly when `gator verify` does. */
export async function loadingAgainstGator(groups: KubeObject[][]): Promise<Comparison> {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-differential-'));
  try {
    const suite = writeSuite(folder, groups);
    const theirs = verify([await labProgram('gator')], suite, groups);
    const ours = verify([process.execPath, 'dist/gatehouse.js'], suite, groups);
    const refused = [...theirs.values()].filter(([answer]) => answer === 'refused').length;
    return compare('verify, generated policies', `${groups.length} policies (${refused} refused)`, theirs, ours);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
