import { X509Certificate } from 'node:crypto';
import { GATEKEEPER_NAMESPACE, PROCESSES } from '@gatehouse/gatekeeper';
import {
  didYouMean,
  error,
  type KubeObject,
  nameOf,
  namespaceOf,
  type Path,
  recordsOf,
  stringsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';
import { checkKinds, checkPatterns } from './match.js';

export function* checkReplicatedKinds(object: KubeObject, path: Path): Generator<FieldProblem> {
  const entries = recordsOf(valueAt(object, ...path));
  for (const [index, entry] of entries.entries()) {
    const [group = '', version, kind] = [entry.group, entry.version, entry.kind].map(textOf);
    if (!version || !kind || `${group}${version}${kind}`.includes('*')) {
      yield warning(
        'never-applies',
        [...path, index],
        'this entry replicates nothing',
        'name its group, version and kind, without globs',
      );
    } else if (entries.find((other) => other.kind === kind) === entry) {
      // A kind is often listed under its former groups too.
      const groups = entries.filter((other) => other.kind === kind).map((other) => textOf(other.group));
      yield* checkKinds(groups, [kind], [...path, index]);
    }
  }
}

export function* checkConfig(config: KubeObject): Generator<FieldProblem> {
  if (nameOf(config) !== 'config')
    yield error(
      'invalid-name',
      ['metadata', 'name'],
      'a Config must be named "config"',
      'rename it; several Configs merge',
    );
  const namespace = namespaceOf(config);
  if (namespace && namespace !== GATEKEEPER_NAMESPACE) {
    yield warning(
      'ignored-value',
      ['metadata', 'namespace'],
      `this Config is heeded only where Gatekeeper runs in "${namespace}"`,
      `use ${GATEKEEPER_NAMESPACE} for a standard installation`,
    );
  }
  for (const [index, entry] of recordsOf(valueAt(config.spec, 'match')).entries()) {
    const [path, processes] = [['spec', 'match', index], stringsOf(entry.processes)];
    yield* checkPatterns(entry.excludedNamespaces, [...path, 'excludedNamespaces']);
    if (processes.length === 0)
      yield warning(
        'never-applies',
        path,
        'this entry names no processes, so it excludes nothing',
        'add processes: ["*"]',
      );
    for (const name of processes.filter((given) => ![...PROCESSES, '*'].includes(given))) {
      yield warning(
        'ignored-value',
        [...path, 'processes'],
        `Gatekeeper has no process "${name}"`,
        didYouMean(name, PROCESSES) ?? `use ${PROCESSES.join(', ')} or "*"`,
      );
    }
  }
  yield* checkReplicatedKinds(config, ['spec', 'sync', 'syncOnly']);
}

function isCertificate(base64: string): boolean {
  try {
    const pem = atob(base64);
    return pem.includes('-----BEGIN') && new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}

export function* checkProvider({ spec }: KubeObject): Generator<FieldProblem> {
  if (!/^https:/i.test(textOf(valueAt(spec, 'url'))))
    yield error('invalid-provider', ['spec', 'url'], 'a provider needs an HTTPS address', 'set url to https://...');
  if (!isCertificate(textOf(valueAt(spec, 'caBundle')))) {
    yield error(
      'invalid-provider',
      ['spec', 'caBundle'],
      'caBundle must hold a certificate',
      'set it to the base64 of the PEM file',
    );
  }
}
