import { Injectable } from '@nestjs/common';
import type { Tx } from '@gatehouse/database';
import { type AppliedExemption, constraintKey, ExemptionSource } from '@gatehouse/violations';

/** Tells `violations` what the exemptions in a cluster's desired state exclude. */
@Injectable()
export class AppliedExemptionReader extends ExemptionSource {
  async read(tx: Tx, ids: number[]): Promise<AppliedExemption[]> {
    if (ids.length === 0) return [];
    const rows = await tx.exemption.findMany({ where: { id: { in: ids } }, orderBy: { id: 'asc' } });
    return rows.map(({ id, namespaces, labelKey, labelValue, constraintKind: kind, constraintName: name }) => ({
      id,
      namespaces,
      labelKey,
      labelValue,
      constraint: constraintKey({ kind, name }),
    }));
  }

  async identify(tx: Tx, which: { ids: number[] } | { numbers: number[] }): Promise<{ id: number; number: number }[]> {
    const where = 'ids' in which ? { id: { in: which.ids } } : { change: { number: { in: which.numbers } } };
    const rows = await tx.exemption.findMany({ where, select: { id: true, change: { select: { number: true } } } });
    return rows.map(({ id, change }) => ({ id, number: change.number }));
  }
}
