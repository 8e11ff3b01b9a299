import { isRecord } from '@gatehouse/base';
import type { Row } from '@gatehouse/database';
import { type KubeObject, listOf, nameOf, roleOf } from '@gatehouse/manifests';

export type AppliedExemption = Pick<
  Row.Exemption,
  'constraintKind' | 'constraintName' | 'namespaces' | 'labelKey' | 'labelValue'
>;

export function exempts(exemption: AppliedExemption, manifest: KubeObject): boolean {
  return (
    roleOf(manifest) === 'constraint' &&
    manifest.kind === exemption.constraintKind &&
    nameOf(manifest) === exemption.constraintName
  );
}

const fieldsOf = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {});

function narrow(constraint: KubeObject, { namespaces, labelKey, labelValue }: AppliedExemption): KubeObject {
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
export function foldExemptions(manifests: KubeObject[], exemptions: AppliedExemption[]): KubeObject[] {
  return manifests.map((manifest) =>
    exemptions.filter((exemption) => exempts(exemption, manifest)).reduce(narrow, manifest),
  );
}
