import { Injectable } from '@nestjs/common';
import { type Actor, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import {
  findRemarks,
  isApprovalWanted,
  isReevaluating,
  isVoided,
  loadApprovalPolicy,
  type Remark,
  reviewStatusOf,
  unknownMemberWarnings,
} from '@gatehouse/approvals';
import { findClustersStillEnforcing, wavesOf } from '@gatehouse/assignments';
import { Database, Notices, type Prisma, type Row, type Tx } from '@gatehouse/database';
import { CHANGES_TOPIC } from './change-log.service.js';
import { isOpen } from './change-state.js';
import { outdatedWarning } from './change-warnings.reader.js';
import type { Change, ChangeFilter } from './change.schema.js';
import { type ChangeRow, findChange, findChanges, ofSets, releasesOf } from './change.store.js';

export function presentRemark(change: ChangeRow, remark: Row.Remark): Remark {
  return {
    ...remark,
    type: remark.type as Remark['type'],
    selfApproval: remark.type === 'APPROVAL' && change.contributors.includes(remark.member),
    voided: isVoided(remark, change),
  };
}

const rollbackProgress = (names: string[] = []): Change['rollback'] => ({
  finished: names.length === 0,
  unconfirmed: names.length,
  unconfirmedClusters: names.slice(0, 100),
});

/** Changes as the API shows them. */
@Injectable()
export class ChangeReader {
  constructor(
    private readonly db: Database,
    private readonly notices: Notices,
  ) {}

  list(actor: Actor, filter: ChangeFilter, page: PageRequest): Promise<Page<Change>> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const inReview = filter.awaitingMe
        ? await this.read(tx, actor, { state: { in: ['IN_REVIEW', 'EVALUATING'] } })
        : undefined;
      const where = {
        tenantId: tx.tenantId,
        state: { in: filter.states },
        type: { in: filter.types },
        author: { in: filter.authors },
        ...ofSets(filter.policySets),
        number: { in: inReview?.flatMap(({ number, mayApprove }) => (mayApprove ? number : [])) },
      };
      const rows = await findChanges(tx, newestFirst(page, 'number', where));
      const total = await tx.change.count({ where });
      return pageOf(page, await this.present(tx, actor, rows), ({ number }) => number, total);
    });
  }

  get(actor: Actor, number: number): Promise<Change> {
    return this.db.inTenant(actor.tenantId, (tx) => this.readOne(tx, actor, number));
  }

  async readOne(tx: Tx, actor: Actor, number: number): Promise<Change> {
    return (await this.present(tx, actor, [await findChange(tx, number)]))[0] as Change;
  }

  /** A subscription to one change first yields its current state, so that no update can be missed. */
  async *follow(actor: Actor, number: number | undefined, signal: AbortSignal): AsyncIterable<Change> {
    for await (const ids of this.notices.stream(CHANGES_TOPIC, actor.tenantId, signal)) {
      if (number !== undefined && ids?.length === 0) yield await this.get(actor, number);
      else yield* await this.db.inTenant(actor.tenantId, (tx) => this.read(tx, actor, { id: { in: ids }, number }));
    }
  }

  private async read(tx: Tx, actor: Actor, where: Prisma.ChangeWhereInput): Promise<Change[]> {
    return this.present(tx, actor, await findChanges(tx, { where }));
  }

  private async present(tx: Tx, actor: Actor, rows: ChangeRow[]): Promise<Change[]> {
    if (rows.length === 0) return [];
    const policy = await loadApprovalPolicy(tx);
    const where = { changeId: { in: rows.map(({ id }) => id) }, type: { not: 'COMMENT' } };
    const remarks = await findRemarks(tx, where);
    const rolledBack = rows.flatMap(({ state, release }) => (state === 'ROLLED_BACK' && release ? release.id : []));
    const stillEnforcing = await findClustersStillEnforcing(tx, rolledBack);
    return rows.map((row) => {
      const own = remarks.filter(({ changeId }) => changeId === row.id);
      const status = reviewStatusOf(row, own, policy);
      const { release } = row;
      const open = isOpen(row.state);
      // A released change shows the approvals that released it, even if those members were demoted or removed since.
      const approvals = release
        ? release.approvers.flatMap(
            (name) => own.findLast(({ type, member }) => type === 'APPROVAL' && member === name) ?? [],
          )
        : status.approvals;
      return {
        ...row,
        type: row.type as Change['type'],
        state: row.state as Change['state'],
        policySet: row.policySet.name,
        version: row.version?.number ?? null,
        digest: row.version?.digest ?? null,
        releases: releasesOf(row),
        reevaluating: isReevaluating(row),
        rollback: row.state === 'ROLLED_BACK' ? rollbackProgress(stillEnforcing.get(release?.id ?? 0)) : null,
        targets: status.targets.length,
        warnings: [
          ...row.warnings,
          ...outdatedWarning(row, status.targets.length),
          ...(open ? status.requirements.flatMap((rule) => unknownMemberWarnings(rule, policy.members)) : []),
        ],
        waves: wavesOf(row),
        approvals: approvals.map((remark) => presentRemark(row, remark)),
        requirements: open ? (status.requirements as Change['requirements']) : [],
        changesRequestedBy: open ? status.changesRequestedBy : [],
        mayApprove: isApprovalWanted(actor, row, status, policy),
        release: release?.number ?? null,
        haltReason: release?.haltReason ?? null,
      };
    });
  }
}
