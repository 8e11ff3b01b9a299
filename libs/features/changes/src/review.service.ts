import { Injectable } from '@nestjs/common';
import { type Actor, INSTANCE_ADMIN } from '@gatehouse/api';
import {
  addRemark,
  allMet,
  type ApprovalPolicy,
  approvalRefusal,
  asApprover,
  findRemarks,
  isReevaluating,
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
import { type ChangeRow, findChange, type Reevaluation } from './change.store.js';

const EVENTS = {
  COMMENT: 'change.commented',
  APPROVAL: 'change.approved',
  CHANGES_REQUESTED: 'change.changes-requested',
  REJECTION: 'change.rejected',
  BREAK_GLASS: 'change.break-glass',
} as const satisfies Record<Remark['type'], keyof ChangeEvents>;

type ReleaseRequest = NonNullable<Reevaluation['release']>;

const hasExpired = ({ exemption }: ChangeRow): boolean => exemption !== null && exemption.expiresAt <= new Date();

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
    return this.review(actor, number, async (tx, read) => {
      const policy = await loadApprovalPolicy(tx);
      const before = await loadReviewStatus(tx, read, policy);
      const refusal = approvalRefusal(actor, read, before, policy);
      if (refusal) throw forbidden(refusal);
      requireReleasable(read, revision);

      const earlier = before.approvals.find(({ member }) => member === actor.name);
      const repeats = earlier && earlier.viaAuthorsToken <= asApprover(actor, read).viaAuthorsToken;
      if (repeats && !isSatisfied(before))
        throw conflict('You have approved this change already; it waits for others.');
      if (!repeats) await this.remark(tx, actor, read, 'APPROVAL', comment);
      await this.releaseIfApproved(tx, read, { by: actor.name });
    });
  }

  /** Skips the approvals, but not the checks. */
  breakGlass(actor: Actor, number: number, reason: string): Promise<Change> {
    return this.review(actor, number, async (tx, change) => {
      if (actor.kind !== 'person') throw forbidden('Only a person can break the glass.');
      requireReleasable(change);
      await this.remark(tx, actor, change, 'BREAK_GLASS', reason);
      await this.releaseIfApproved(tx, change, { by: actor.name, breakGlassReason: reason });
    });
  }

  /** After a re-evaluation: goes on with the release that was asked for meanwhile, unless that evaluation voided it. */
  async releaseAsRequested(tx: Tx, { number, revision }: ChangeRow, request: ReleaseRequest): Promise<void> {
    const change = await findChange(tx, number);
    if (change.revision === revision && !hasExpired(change)) await this.releaseIfApproved(tx, change, request);
  }

  /** The one way to a release. If the basis of the evaluation has moved, the request waits for a new evaluation. */
  private async releaseIfApproved(tx: Tx, read: ChangeRow, request: ReleaseRequest): Promise<void> {
    const change = await this.checks.refresh(tx, read);
    if (change.state === 'EVALUATING' && change.reevaluation) {
      const earlier = change.reevaluation.release;
      const reevaluation: Reevaluation = {
        ...change.reevaluation,
        release: earlier?.breakGlassReason ? earlier : request,
      };
      await tx.change.update({ where: { id: change.id }, data: { reevaluation: JSON.stringify(reevaluation) } });
    }
    if (change.state !== 'IN_REVIEW') return;

    const { by, breakGlassReason } = request;
    const policy = await loadApprovalPolicy(tx);
    const status = await loadReviewStatus(tx, change, policy);
    const approvers = status.approvals.map(({ member }) => member);
    if (breakGlassReason && (by === INSTANCE_ADMIN || policy.members.get(by)?.role === 'admin')) {
      await tx.change.update({ where: { id: change.id }, data: { breakGlassReason } });
      if (!approvers.includes(by)) approvers.push(by);
    } else if (!isSatisfied(status)) return;
    await this.domainEvents.emit(tx, CHANGE_APPROVED, { actor: { name: by }, change, approvers });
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
    set?: { state: 'REJECTED' },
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
  if (!isReevaluating(change)) requireMayBe('approved', change);
  if (revision !== change.revision) {
    throw conflict(
      `You read revision ${revision}, but the change is at revision ${change.revision} now. Read it again.`,
    );
  }
  if (hasExpired(change)) {
    throw conflict('The exemption has expired while it waited. Request a new one.');
  }
}
