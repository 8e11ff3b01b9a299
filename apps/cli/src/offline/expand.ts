import { writeFileSync } from 'node:fs';
import {
  clusterScopedKindsOf,
  compileExpansions,
  compileMutators,
  expandAsGator,
  isNamespace,
} from '@gatehouse/gatekeeper';
import { compareText, type KubeObject, nameOf, printYaml } from '@gatehouse/manifests';
import { withFile } from '../input/files.js';
import { type InputOptions, objectsOf, readInputs } from '../input/inputs.js';
import { type ManifestFormat, printGatorJson, withSortedKeys } from './reports/manifests.js';

export interface ExpandFlags extends InputOptions {
  format: ManifestFormat;
  outputfile?: string;
  namespace?: string;
}

function resultantsOf(objects: KubeObject[]): KubeObject[] {
  const mutators = compileMutators(objects);
  const expander = compileExpansions(objects, mutators);
  const refusals = [...mutators.errors, ...expander.errors].map(
    ({ kind, name, message }) => `${kind} "${name}": ${message}`,
  );
  if (refusals.length + mutators.conflicts.length > 0) throw new Error([...refusals, ...mutators.conflicts].join('\n'));
  const namespaces = new Map(objects.filter(isNamespace).map((object) => [nameOf(object), object]));
  const clusterScoped = clusterScopedKindsOf(objects);
  const resultants = objects.flatMap((object) => expandAsGator(expander, mutators, object, namespaces, clusterScoped));
  const [unknown] = resultants.flatMap(({ unknowns }) => unknowns);
  if (unknown) throw new Error(`the result is unknown: ${unknown.message}`);
  return resultants.map(({ object }) => object);
}

export async function expand(options: ExpandFlags): Promise<boolean> {
  const keyOf = (object: KubeObject): string => nameOf(object) + object.apiVersion + object.kind;
  const resultants = resultantsOf(objectsOf(await readInputs(options), options.namespace))
    .sort((a, b) => compareText(keyOf(b), keyOf(a)))
    .map(withSortedKeys);
  const text = options.format === 'json' ? resultants.map(printGatorJson).join('---\n') : printYaml(resultants);
  const { outputfile } = options;
  if (outputfile) withFile('write', outputfile, () => writeFileSync(outputfile, text));
  process.stdout.write(`${outputfile ? `Writing output to file: ${outputfile}` : text}\n`);
  return true;
}
