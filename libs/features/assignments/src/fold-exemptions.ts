import { isRecord } from '@gatehouse/base';
import type { Row } from '@gatehouse/database';
import { type KubeObject, listOf, nameOf, roleOf } from '@gatehouse/manifests';

export type Hole = Pick<Row.Exemption, 'constraintKind' | 'constraintName' | 'namespaces' | 'labelKey' | 'labelValue'>;

export function isHoleIn(hole: Hole, manifest: KubeObject): boolean {
  return (
    roleOf(manifest) === 'constraint' &&
    manifest.kind === hole.constraintKind &&
    nameOf(manifest) === hole.constraintName
  );
}

const fieldsOf = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {});

function narrow(constraint: KubeObject, { namespaces, labelKey, labelValue }: Hole): KubeObject {
  const spec = fieldsOf(constraint.spec);
  const match = { ...fieldsOf(spec.match) };
  if (labelKey === null) {
    match.excludedNamespaces = [...new Set([...listOf(match.excludedNamespaces), ...namespaces])];
  } else {
    const selector = fieldsOf(match.labelSelector);
    const requirement = { key: labelKey, operator: 'NotIn', values: [labelValue] };
    match.labelSelector = { ...selector, matchExpressions: [...listOf(selector.matchExpressions), requirement] };
  }
  return { ...constraint, spec: { ...spec, match } };
}

/** Narrows each exempted constraint's `match`. The arguments stay as they are. */
export function foldExemptions(manifests: KubeObject[], holes: Hole[]): KubeObject[] {
  return manifests.map((manifest) => holes.filter((hole) => isHoleIn(hole, manifest)).reduce(narrow, manifest));
}
