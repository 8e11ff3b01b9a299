import { Injectable } from '@nestjs/common';
import { Database, type Tx } from '@gatehouse/database';
import { defineJob, Handles, type Job, Outbox } from '@gatehouse/queue';
import { ChangeChecks } from './change-checks.service.js';
import { findChange } from './change.store.js';

const CHECK_BASES = defineJob<null>('changes.check-bases', { queue: 'control' });
/** Clusters join and waves start in bursts, and one check serves a whole burst. */
const GATHER_MILLISECONDS = 3000;

/** Keeps the impact that reviewers see current. An approval checks the basis itself, so nothing depends on this job. */
@Injectable()
export class BasisCheckJob {
  constructor(
    private readonly db: Database,
    private readonly outbox: Outbox,
    private readonly checks: ChangeChecks,
  ) {}

  async request(tx: Tx): Promise<void> {
    if (!(await tx.change.count({ where: { tenantId: tx.tenantId, state: 'IN_REVIEW' }, take: 1 }))) return;
    await this.outbox.add(tx, CHECK_BASES, {
      payload: null,
      key: 'all',
      runAt: new Date(Date.now() + GATHER_MILLISECONDS),
    });
  }

  @Handles(CHECK_BASES)
  async run({ tenantId }: Job<null>): Promise<void> {
    const where = { tenantId, state: 'IN_REVIEW' };
    const open = await this.db.inTenant(tenantId, (tx) => tx.change.findMany({ where, select: { number: true } }));
    // One transaction for each, so that approvals and rollouts get the tenant's lock in between.
    for (const { number } of open) {
      await this.db.inTenantExclusively(tenantId, async (tx) => this.checks.refresh(tx, await findChange(tx, number)));
    }
  }
}
