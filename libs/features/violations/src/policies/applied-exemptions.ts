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

  /** The exemptions with these ids, or with these numbers, which are those of their changes. */
  abstract identify(
    tx: Tx,
    which: { ids: number[] } | { numbers: number[] },
  ): Promise<{ id: number; number: number }[]>;
}

export function exemptionByNamespace(
  exemptions: AppliedExemption[],
  constraint: string,
  resource: ObjectRef,
): AppliedExemption | undefined {
  const namespace = resource.kind === 'Namespace' ? resource.name : resource.namespace;
  return exemptions.find(
    (exemption) =>
      exemption.constraint === constraint &&
      namespace !== '' &&
      exemption.namespaces.some((pattern) => matchesWildcard(pattern, namespace)),
  );
}

/** Finds the exemption behind an exempted violation. The label may be the object's or its Pod template's. */
export function exemptionHiding(
  exemptions: AppliedExemption[],
  constraint: string,
  object: ObjectRef & { body: string },
): AppliedExemption | undefined {
  const byLabel = exemptions.filter((exemption) => exemption.constraint === constraint && exemption.labelKey !== null);
  const isCarried = ({ labelKey, labelValue }: AppliedExemption): boolean =>
    object.body.includes(`${JSON.stringify(labelKey)}:${labelValue === null ? '' : JSON.stringify(labelValue)}`);
  return exemptionByNamespace(exemptions, constraint, object) ?? byLabel.find(isCarried) ?? byLabel[0];
}
