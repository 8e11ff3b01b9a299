import type { Row, Tx } from '@gatehouse/database';
import { matchesWildcard } from '@gatehouse/gatekeeper';
import type { ObjectRef } from '@gatehouse/manifests';

/** An exemption that is part of a cluster's desired state. `constraint` is `Kind/name`. */
export type AppliedExemption = Pick<Row.Exemption, 'id' | 'namespaces' | 'labelKey' | 'labelValue'> & {
  constraint: string;
};

/** Implemented by `AppliedExemptionReader` in the `exemptions` feature, which depends on this one. */
export abstract class ExemptionSource {
  abstract read(tx: Tx, ids: number[]): Promise<AppliedExemption[]>;
}

export function holeByNamespace(
  holes: AppliedExemption[],
  constraint: string,
  resource: ObjectRef,
): AppliedExemption | undefined {
  const namespace = resource.kind === 'Namespace' ? resource.name : resource.namespace;
  return holes.find(
    (hole) =>
      hole.constraint === constraint &&
      namespace !== '' &&
      hole.namespaces.some((pattern) => matchesWildcard(pattern, namespace)),
  );
}

/** Which exemption hides a violation that one is known to hide. The label may be the object's or its Pod template's. */
export function hidingHole(
  holes: AppliedExemption[],
  constraint: string,
  object: ObjectRef & { body: string },
): AppliedExemption | undefined {
  const byLabel = holes.filter((hole) => hole.constraint === constraint && hole.labelKey !== null);
  const isCarried = ({ labelKey, labelValue }: AppliedExemption): boolean =>
    object.body.includes(`${JSON.stringify(labelKey)}:${labelValue === null ? '' : JSON.stringify(labelValue)}`);
  return holeByNamespace(holes, constraint, object) ?? byLabel.find(isCarried) ?? byLabel[0];
}
