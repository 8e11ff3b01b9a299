import { Injectable } from '@nestjs/common';
import { type Actor, type Page, pageInMemory, type PageRequest } from '@gatehouse/api';
import { ClusterReader, pickClusters, picks, Selector } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { Database, type Prisma, type Row, type Tx } from '@gatehouse/database';
import { ViolationStatsReader } from '@gatehouse/violations';
import type { Exemption, ExemptionFilter, ExemptionState } from './exemption.schema.js';

type ExemptionRow = Row.Exemption & { change: Row.Change };

function stateOf({ change, expiresAt }: ExemptionRow): ExemptionState {
  if (change.state === 'ROLLED_BACK') return 'REVOKED';
  if (['REJECTED', 'WITHDRAWN', 'FAILED'].includes(change.state)) return 'DECLINED';
  if (expiresAt <= new Date()) return 'EXPIRED';
  return ['EVALUATING', 'IN_REVIEW'].includes(change.state) ? 'REQUESTED' : 'ACTIVE';
}

@Injectable()
export class ExemptionReader {
  constructor(
    private readonly db: Database,
    private readonly clusters: ClusterReader,
    private readonly violations: ViolationStatsReader,
  ) {}

  async list(
    actor: Actor,
    { states, constraints, owners }: ExemptionFilter,
    page: PageRequest,
  ): Promise<Page<Exemption>> {
    const where = { constraintName: { in: constraints }, owner: { in: owners } };
    const all = await this.db.inTenant(actor.tenantId, (tx) => this.read(tx, where));
    const matching = all.filter(({ state }) => states?.includes(state) ?? true);
    return pageInMemory(page, matching, ({ number }) => String(9e9 - number));
  }

  async get(actor: Actor, number: number): Promise<Exemption> {
    const [exemption] = await this.db.inTenant(actor.tenantId, (tx) => this.read(tx, { change: { number } }));
    if (!exemption) throw notFound('exemption', number);
    return exemption;
  }

  async ofChanges(actor: Actor, numbers: number[]): Promise<(Exemption | null)[]> {
    const found = await this.db.inTenant(actor.tenantId, (tx) =>
      this.read(tx, { change: { number: { in: numbers } } }),
    );
    return numbers.map((number) => found.find((exemption) => exemption.number === number) ?? null);
  }

  private async read(tx: Tx, where: Prisma.ExemptionWhereInput): Promise<Exemption[]> {
    const rows = await tx.exemption.findMany({ where, include: { change: true } });
    if (rows.length === 0) return [];
    const ids = rows.map(({ id }) => id);
    const hidden = await this.violations.exemptedCounts(tx, ids);
    const hasExemption = { exemptionIds: { hasSome: ids } };
    const exempted = await tx.cluster.findMany({ where: hasExemption, select: { id: true, exemptionIds: true } });
    const known = (await this.clusters.read(tx, hasExemption)).filter(
      ({ status, inventory }) => !status.stale && inventory.enabled,
    );
    const knownIds = new Set(known.map(({ id }) => id));

    const clusters = await pickClusters(tx, {});
    const exemptions: Exemption[] = [];
    for (const row of rows) {
      const clusterIds = exempted.flatMap(({ id, exemptionIds }) => (exemptionIds.includes(row.id) ? id : []));
      const hiddenViolations = hidden.get(row.id) ?? 0;
      const state = stateOf(row);
      const selector = Selector.parse(row.change.selector);
      const lacking =
        state === 'ACTIVE'
          ? clusters.filter((cluster) => picks(selector, cluster) && !clusterIds.includes(cluster.id))
          : [];
      const looksIdle =
        state === 'ACTIVE' &&
        (clusterIds.length > 0 || lacking.length === 0) &&
        hiddenViolations === 0 &&
        clusterIds.every((id) => knownIds.has(id));
      exemptions.push({
        ...row,
        state,
        hiddenViolations,
        number: row.change.number,
        constraint: { kind: row.constraintKind, name: row.constraintName },
        selector,
        withheldFrom: lacking.map(({ name }) => name),
        label: row.labelKey === null ? null : { key: row.labelKey, value: row.labelValue ?? '' },
        requestedBy: row.change.author,
        clusters: clusterIds.length,
        unneeded: looksIdle && (await this.violations.caughtUp(tx, clusterIds)),
      });
    }
    return exemptions;
  }
}
