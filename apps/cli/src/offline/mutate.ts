import { decodeText, InputError } from '@gatehouse/base';
import {
  clusterScopedKindsOf,
  compileExclusions,
  compileMutators,
  describeMutator,
  isNamespace,
  type Mutation,
  namespaceAsGator,
} from '@gatehouse/gatekeeper';
import { describeObject, groupOf, type KubeObject, roleOf } from '@gatehouse/manifests';
import { findMutatorErrors } from '@gatehouse/policy-set';
import { type InputOptions, objectsOf, readExternalData, readInputs } from '../input/inputs.js';
import { type ManifestFormat, printManifests } from './reports/manifests.js';

export interface MutateFlags extends InputOptions {
  output: ManifestFormat;
  explain?: boolean;
  namespace?: string;
  operation: 'CREATE' | 'UPDATE';
  username?: string;
  externalData?: string;
}

/** The Namespaces by name, each with the label `kubernetes.io/metadata.name` that the API server adds. */
function namespacesOf(objects: KubeObject[]): Map<string, KubeObject> {
  const given = objects.filter(isNamespace).map(({ metadata }) => metadata);
  return new Map(
    [{ name: 'default', labels: {} }, ...given].map(({ name = '', labels }) => [
      name,
      {
        apiVersion: 'v1',
        kind: 'Namespace',
        metadata: { name, labels: { ...labels, 'kubernetes.io/metadata.name': name } },
      },
    ]),
  );
}

function explain(object: KubeObject, { trace }: Mutation): string {
  const steps = trace.map(({ mutator, applied, paths, reason }) => {
    const name = `${describeMutator(mutator)}${mutator.origin ? ` (as ${mutator.name})` : ''}`;
    return `  ${name} ${applied ? `changed ${paths.join(', ')}` : `did not apply: ${reason}`}`;
  });
  return [describeObject(object), ...steps].join('\n');
}

export async function mutate(options: MutateFlags): Promise<boolean> {
  const inputs = await readInputs(options);
  const objects = objectsOf(inputs, options.namespace);
  const errors = findMutatorErrors(inputs.map(({ path, bytes }) => ({ path, content: decodeText(bytes, path) })));
  if (errors.length > 0) throw new InputError(errors);

  const { operation, username } = options;
  const externalData = readExternalData(options.externalData);
  const [mutators, isExcluded] = [compileMutators(objects), compileExclusions(objects, 'mutation-webhook')];
  const [namespaces, clusterScoped] = [namespacesOf(objects), clusterScopedKindsOf(objects)];
  const failures: string[] = [];
  const mutated = objects
    .filter((object) => !roleOf(object))
    .map((object) => {
      if (isExcluded(object) || groupOf(object.apiVersion).endsWith('.gatekeeper.sh')) {
        const reason = isExcluded(object) ? 'a Config excludes its namespace' : 'Gatekeeper leaves its own kinds alone';
        if (options.explain) console.error(`${describeObject(object)}\n  is not mutated: ${reason}`);
        return object;
      }
      const namespace = namespaceAsGator(object, namespaces, clusterScoped);
      const mutation = mutators.mutate(object, { namespace, operation, username, externalData });
      if (options.explain) console.error(explain(object, mutation));
      const [unknown] = mutation.unknowns;
      if (mutation.error) failures.push(`${mutation.error}${unknown ? '; add its Namespace to the input' : ''}`);
      else if (unknown) failures.push(`${describeObject(object)}: ${unknown.message}; give it with --external-data`);
      return mutation.object;
    });
  if (failures.length > 0) throw new Error(failures.join('\n'));
  process.stdout.write(printManifests(mutated, options.output));
  return true;
}
