import { Injectable } from '@nestjs/common';
import type { Actor } from '@gatehouse/api';
import {
  addRemark,
  allMet,
  approvalRefusal,
  asApprover,
  findRemarks,
  type ApprovalPolicy,
  loadApprovalPolicy,
  type Remark,
  type ReviewStatus,
  reviewStatusOf,
} from '@gatehouse/approvals';
import { conflict, forbidden } from '@gatehouse/config';
import { Database, type Tx } from '@gatehouse/database';
import { type ChangeEvents, DomainEvents } from '@gatehouse/events';
import { ChangeChecks } from './change-checks.service.js';
import { ChangeLog } from './change-log.service.js';
import { requireMayBe } from './change-state.js';
import { CHANGE_APPROVED } from './change.events.js';
import { ChangeReader } from './change.reader.js';
import type { Change } from './change.schema.js';
import { type ChangeRow, findChange } from './change.store.js';

const EVENTS = {
  COMMENT: 'change.commented',
  APPROVAL: 'change.approved',
  CHANGES_REQUESTED: 'change.changes-requested',
  REJECTION: 'change.rejected',
  BREAK_GLASS: 'change.break-glass',
} as const satisfies Record<Remark['type'], keyof ChangeEvents>;

const isSatisfied = ({ requirements, changesRequestedBy }: ReviewStatus): boolean =>
  allMet(requirements) && changesRequestedBy.length === 0;

async function loadReviewStatus(tx: Tx, change: ChangeRow, policy: ApprovalPolicy): Promise<ReviewStatus> {
  return reviewStatusOf(change, await findRemarks(tx, { changeId: change.id }), policy);
}

/** What reviewers do with a change. All of it runs under the tenant's lock, so racing approvals make one release. */
@Injectable()
export class ReviewService {
  constructor(
    private readonly db: Database,
    private readonly log: ChangeLog,
    private readonly reader: ChangeReader,
    private readonly checks: ChangeChecks,
    private readonly domainEvents: DomainEvents,
  ) {}

  /** `revision` is the one that the approver read, so that an amendment cannot slip in under their approval. */
  approve(
    actor: Actor,
    number: number,
    { comment, revision }: { comment?: string; revision?: number } = {},
  ): Promise<Change> {
    return this.review(actor, number, async (tx, change) => {
      const policy = await loadApprovalPolicy(tx);
      const before = await loadReviewStatus(tx, change, policy);
      const refusal = approvalRefusal(actor, change, before, policy);
      if (refusal) throw forbidden(refusal);
      requireReleasable(change, revision);
      const earlier = before.approvals.find(({ member }) => member === actor.name);
      const repeats = earlier && earlier.viaAuthorsToken <= asApprover(actor, change).viaAuthorsToken;
      if (repeats && !isSatisfied(before))
        throw conflict('You have approved this change already; it waits for others.');
      if (!repeats) await this.remark(tx, actor, change, 'APPROVAL', comment);

      const after = await loadReviewStatus(tx, change, policy);
      if (isSatisfied(after) && !(await this.checks.failsOnConflicts(tx, change))) {
        const approvers = after.approvals.map(({ member }) => member);
        await this.domainEvents.emit(tx, CHANGE_APPROVED, { actor, change, approvers });
      }
    });
  }

  /** Skips the approvals, but not the checks. */
  breakGlass(actor: Actor, number: number, reason: string): Promise<Change> {
    return this.review(actor, number, async (tx, change) => {
      if (actor.kind !== 'person') throw forbidden('Only a person can break the glass.');
      requireReleasable(change);
      if (await this.checks.failsOnConflicts(tx, change)) return;
      const { approvals } = await loadReviewStatus(tx, change, await loadApprovalPolicy(tx));
      await this.remark(tx, actor, change, 'BREAK_GLASS', reason, { breakGlassReason: reason });
      const approvers = [...new Set([...approvals.map(({ member }) => member), actor.name])];
      await this.domainEvents.emit(tx, CHANGE_APPROVED, { actor, change, approvers });
    });
  }

  requestChanges(actor: Actor, number: number, comment: string): Promise<Change> {
    return this.review(actor, number, async (tx, change) => {
      if (change.contributors.includes(actor.name))
        throw forbidden('This is your own work: amend it, or comment on it.');
      requireMayBe('sent back', change);
      await this.remark(tx, actor, change, 'CHANGES_REQUESTED', comment);
    });
  }

  reject(actor: Actor, number: number, comment?: string): Promise<Change> {
    return this.review(actor, number, async (tx, change) => {
      if (change.author === actor.name) throw forbidden('This is your own change: withdraw it instead.');
      requireMayBe('rejected', change);
      await this.remark(tx, actor, change, 'REJECTION', comment, { state: 'REJECTED' });
      await this.checks.stop(tx, change);
    });
  }

  comment(actor: Actor, number: number, comment: string): Promise<Change> {
    return this.review(actor, number, (tx, change) => this.remark(tx, actor, change, 'COMMENT', comment));
  }

  private review(actor: Actor, number: number, work: (tx: Tx, change: ChangeRow) => Promise<void>): Promise<Change> {
    return this.db.inTenantExclusively(actor.tenantId, async (tx) => {
      await work(tx, await findChange(tx, number));
      return this.reader.readOne(tx, actor, number);
    });
  }

  private async remark(
    tx: Tx,
    actor: Actor,
    change: ChangeRow,
    type: Remark['type'],
    comment = '',
    set?: { state?: 'REJECTED'; breakGlassReason?: string },
  ): Promise<void> {
    const { revision, selector, rollout } = change;
    const approver = asApprover(actor, change);
    await addRemark(tx, { ...approver, changeId: change.id, revision, type, comment });
    if (type !== 'APPROVAL' && type !== 'BREAK_GLASS') {
      return this.log.record(tx, actor, change, { type: EVENTS[type], data: { comment }, set });
    }
    const data = {
      comment,
      revision,
      digest: change.version?.digest,
      selector,
      rollout,
      viaAuthorsToken: approver.viaAuthorsToken,
      selfApproval: change.contributors.includes(actor.name),
    };
    await this.log.record(tx, actor, change, { type: EVENTS[type], data, set });
  }
}

function requireReleasable(change: ChangeRow, revision = change.revision): void {
  requireMayBe('approved', change);
  if (revision !== change.revision) {
    throw conflict(
      `You read revision ${revision}, but the change is at revision ${change.revision} now. Read it again.`,
    );
  }
  if (change.exemption && change.exemption.expiresAt <= new Date()) {
    throw conflict('The exemption has expired while it waited. Request a new one.');
  }
}
