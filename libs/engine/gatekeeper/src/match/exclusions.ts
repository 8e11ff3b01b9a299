import { isConfig, type KubeObject, nameOf, namespaceOf, recordsOf, stringsOf, valueAt } from '@gatehouse/manifests';
import { isNamespace } from './scope.js';
import { compileWildcards } from './wildcard.js';

export const PROCESSES = ['audit', 'webhook', 'mutation-webhook', 'sync'] as const;
export type GatekeeperProcess = (typeof PROCESSES)[number];

/** The namespace patterns that the Configs among the manifests exclude from a Gatekeeper process. */
export function excludedNamespacesOf(manifests: readonly KubeObject[], process: GatekeeperProcess): string[] {
  return manifests
    .filter(isConfig)
    .flatMap(({ spec }) => recordsOf(valueAt(spec, 'match')))
    .filter(({ processes }) => stringsOf(processes).some((name) => name === process || name === '*'))
    .flatMap(({ excludedNamespaces }) => stringsOf(excludedNamespaces));
}

/** Compiles a test of whether a process skips an object. As in a cluster, `*` also matches cluster-scoped objects. */
export function compileExclusions(
  manifests: readonly KubeObject[],
  process: GatekeeperProcess,
): (object: KubeObject) => boolean {
  const excluded = compileWildcards(excludedNamespacesOf(manifests, process));
  return (object) => excluded(isNamespace(object) ? nameOf(object) : namespaceOf(object));
}
