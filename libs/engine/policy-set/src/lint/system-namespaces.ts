import {
  compileExclusions,
  compileMatch,
  GATEKEEPER_NAMESPACE,
  type GatekeeperProcess,
  isClusterScoped,
  kindEntriesOf,
  meetsRequirements,
  requirementsOf,
} from '@gatehouse/gatekeeper';
import {
  type KubeObject,
  nameOf,
  recordsOf,
  stringsOf,
  type FieldProblem,
  textOf,
  valueAt,
  warning,
} from '@gatehouse/manifests';

const SYSTEM_NAMESPACES = ['kube-system', GATEKEEPER_NAMESPACE];

function matchesNamespacedKinds({ spec }: KubeObject): boolean {
  const applyTo = recordsOf(valueAt(spec, 'applyTo')).map((entry) => ({
    groups: stringsOf(entry.groups),
    kinds: stringsOf(entry.kinds),
  }));
  const entries = applyTo.length > 0 ? applyTo : kindEntriesOf(valueAt(spec, 'match'));
  const namespaced = entries.some(({ groups, kinds }) =>
    groups.some((group) => kinds.some((kind) => !isClusterScoped(group, kind))),
  );
  return namespaced && textOf(valueAt(spec, 'match', 'scope')) !== 'Cluster';
}

/** Warns of a policy that can refuse or alter the workloads on which the cluster itself depends. */
export function* checkSystemNamespaces(
  policy: KubeObject,
  process: GatekeeperProcess,
  configs: KubeObject[],
): Generator<FieldProblem> {
  if (!matchesNamespacedKinds(policy)) return;
  const of = (field: string): unknown => valueAt(policy.spec, 'match', field);
  const matcher = compileMatch({ namespaces: of('namespaces'), excludedNamespaces: of('excludedNamespaces') });
  const isExcluded = compileExclusions(configs, process);
  const affected = SYSTEM_NAMESPACES.filter((name) => {
    const object = { apiVersion: 'v1', kind: 'Namespace', metadata: { name } };
    const selected = meetsRequirements(requirementsOf(of('namespaceSelector')), {
      'kubernetes.io/metadata.name': name,
    });
    return selected && !isExcluded(object) && matcher.matches({ object, source: 'Original' });
  });
  if (affected.length === 0) return;
  const message = `${policy.kind} "${nameOf(policy)}" ${process === 'webhook' ? 'denies' : 'mutates'} in ${affected.join(' and ')}, where a mistake can stop the cluster`;
  yield warning(
    'reaches-system-namespace',
    ['spec', 'match'],
    message,
    `add ${affected.join(' and ')} to match.excludedNamespaces`,
  );
}
