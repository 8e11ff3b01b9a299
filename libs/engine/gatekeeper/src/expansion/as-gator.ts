import { groupOf, type KubeObject, nameOf, namespaceOf } from '@gatehouse/manifests';
import { isClusterScoped } from '../match/scope.js';
import type { Mutators } from '../mutation/mutators.js';
import { type Expander, ExpansionError, type Resultant } from './expander.js';

/**
 * The Namespace that gator gives an object: a nameless one if the object names none, and a bare `default` if `default`
 * is not in the input. Unlike gator, this gives none to a cluster-scoped object.
 */
export function namespaceAsGator(
  object: KubeObject,
  namespaces: ReadonlyMap<string, KubeObject>,
  clusterScopedKinds?: readonly string[],
): KubeObject | undefined {
  if (isClusterScoped(groupOf(object.apiVersion), object.kind, clusterScopedKinds)) return undefined;
  const name = namespaceOf(object);
  const bare =
    name === '' || name === 'default' ? { apiVersion: 'v1', kind: 'Namespace', metadata: { name } } : undefined;
  return (name && namespaces.get(name)) || bare;
}

/** gator mutates an object before it expands it, though it validates the object as given. */
export function expandAsGator(
  expander: Expander,
  mutators: Mutators,
  object: KubeObject,
  namespaces: ReadonlyMap<string, KubeObject>,
  clusterScopedKinds?: readonly string[],
): Resultant[] {
  const namespace = namespaceAsGator(object, namespaces, clusterScopedKinds);
  const mutation = mutators.mutate(object, { namespace, operation: 'none' });
  if (mutation.error) throw new ExpansionError(`error mutating base resource ${nameOf(object)}: ${mutation.error}`);
  try {
    const resultants = expander.expand(mutation.object, { namespace });
    return resultants.map((resultant) => ({ ...resultant, unknowns: [...mutation.unknowns, ...resultant.unknowns] }));
  } catch (failure) {
    if (!(failure instanceof ExpansionError)) throw failure;
    throw new ExpansionError(`error expanding resource ${nameOf(object)}: ${failure.message}`);
  }
}
