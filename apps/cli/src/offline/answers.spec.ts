import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readObjects } from '@gatehouse/manifests';
import { gatehouse } from './run.fixture.js';
import { describe, expect, it } from 'vitest';

// Each folder of fixtures holds inputs of one command, and in answers.json what Gatekeeper 3.23.1 made of them.

function violationLine({ enforcementAction, scopedActions = [], violatingObject, constraint, msg }: any) {
  const { kind, metadata } = violatingObject;
  const place = [kind, metadata.namespace, metadata.name].filter(Boolean).join('/');
  return `${[enforcementAction, ...scopedActions.toSorted()].join(':')} ${place} [${constraint.metadata.name}] ${msg}`;
}

const objectsOf = (out: string) => ({ objects: readObjects(out, 'output') });

describe.each<[string, string[], (out: string) => object]>([
  ['lint', [], () => ({})],
  ['mutate', [], objectsOf],
  ['expand', [], objectsOf],
  ['test', ['-o', 'json'], (out) => ({ violations: (JSON.parse(out) ?? []).map(violationLine).sort() })],
])('%s', (command, flags, read) => {
  const folder = join(import.meta.dirname, 'fixtures', command);
  const answers = Object.entries<any>(JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8')));

  it.each(answers)('answers %s as Gatekeeper does', async (name, { error, ...answer }) => {
    const { exit, stdout, stderr } = await gatehouse(command, ...flags, '--filename', join(folder, `${name}.yaml`));
    answer.violations?.sort();
    expect({ exit, ...(!error && read(stdout)) }).toEqual(answer);
    if (error)
      expect(stdout + stderr).toMatch(command === 'lint' ? /\.yaml:\d+(:\d+)? error: .+; .+ \[[a-z-]+\]/ : /\w{4}/);
  });
});
