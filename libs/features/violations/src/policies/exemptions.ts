import type { Row, Tx } from '@gatehouse/database';
import { matchesWildcard } from '@gatehouse/gatekeeper';
import type { ObjectRef } from '@gatehouse/manifests';
import { constraintKey } from './enforced.js';

export type Hole = Pick<Row.Exemption, 'id' | 'namespaces' | 'labelKey' | 'labelValue'> & { constraint: string };

export async function readHoles(tx: Tx, ids: number[]): Promise<Hole[]> {
  if (ids.length === 0) return [];
  const rows = await tx.exemption.findMany({ where: { id: { in: ids } }, orderBy: { id: 'asc' } });
  return rows.map(({ id, namespaces, labelKey, labelValue, constraintKind: kind, constraintName: name }) => ({
    ...{ id, namespaces, labelKey, labelValue },
    constraint: constraintKey({ kind, name }),
  }));
}

export function holeByNamespace(holes: Hole[], constraint: string, resource: ObjectRef): Hole | undefined {
  const namespace = resource.kind === 'Namespace' ? resource.name : resource.namespace;
  return holes.find(
    (hole) =>
      hole.constraint === constraint &&
      namespace !== '' &&
      hole.namespaces.some((pattern) => matchesWildcard(pattern, namespace)),
  );
}

/** Which exemption hides a violation that one is known to hide. The label may be the object's or its Pod template's. */
export function hidingHole(holes: Hole[], constraint: string, object: ObjectRef & { body: string }): Hole | undefined {
  const byLabel = holes.filter((hole) => hole.constraint === constraint && hole.labelKey !== null);
  const isCarried = ({ labelKey, labelValue }: Hole): boolean =>
    object.body.includes(`${JSON.stringify(labelKey)}:${labelValue === null ? '' : JSON.stringify(labelValue)}`);
  return holeByNamespace(holes, constraint, object) ?? byLabel.find(isCarried) ?? byLabel[0];
}
