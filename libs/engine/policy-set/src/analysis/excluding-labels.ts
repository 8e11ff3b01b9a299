import { parseLocation, type Requirement, requirementsOf } from '@gatehouse/gatekeeper';
import { type KubeObject, nameOf, sameValue, textOf, valueAt } from '@gatehouse/manifests';
import { objectKeyOf } from '../render/render.js';

/** The label that an AssignMetadata adds. Its value is undefined if it is not a fixed one. */
function assignedLabel({ kind, spec }: KubeObject): { key: string; value: unknown } | undefined {
  if (kind !== 'AssignMetadata') return undefined;
  try {
    const [, section, key] = parseLocation(textOf(valueAt(spec, 'location'))).map((step) =>
      'field' in step ? step.field : '',
    );
    return section === 'labels' && key ? { key, value: valueAt(spec, 'parameters', 'assign', 'value') } : undefined;
  } catch {
    // Gatekeeper runs no mutator whose location it cannot read.
    return undefined;
  }
}

/** Finds the new or changed mutators that add a label by which a constraint's or a mutator's `match` leaves objects out. */
export function* findExcludingLabels(
  before: KubeObject[],
  after: KubeObject[],
): Generator<{ kind: string; name: string; message: string; weakened: KubeObject[] }> {
  for (const mutator of after) {
    const label = assignedLabel(mutator);
    if (!label || before.some((old) => old.kind === mutator.kind && sameValue(old.spec, mutator.spec))) continue;
    const excludes = ({ key, operator, values }: Requirement): boolean =>
      key === label.key &&
      (operator === 'DoesNotExist' ||
        (operator === 'NotIn' && (typeof label.value !== 'string' || values.includes(label.value))));
    for (const old of before) {
      const selectors = ['labelSelector', 'namespaceSelector'].map((field) => valueAt(old.spec, 'match', field));
      if (objectKeyOf(old) === objectKeyOf(mutator) || !selectors.flatMap(requirementsOf).some(excludes)) continue;
      const message = `the mutator ${nameOf(mutator)} adds the label ${label.key}, by which this leaves objects out`;
      yield { kind: old.kind, name: nameOf(old), message, weakened: [old] };
    }
  }
}
