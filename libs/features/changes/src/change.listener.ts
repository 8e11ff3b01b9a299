import { Injectable } from '@nestjs/common';
import { conflict } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';
import { EVALUATION_FINISHED, type FinishedEvaluation } from '@gatehouse/evaluations';
import { OnEvent } from '@gatehouse/events';
import { POLICY_SET_DELETING } from '@gatehouse/policies';
import { ChangeChecks } from './change-checks.service.js';

@Injectable()
export class ChangeListener {
  constructor(private readonly checks: ChangeChecks) {}

  @OnEvent(EVALUATION_FINISHED, { order: 10 })
  finishChecks(tx: Tx, evaluation: FinishedEvaluation): Promise<void> {
    return this.checks.finish(tx, evaluation);
  }

  @OnEvent(POLICY_SET_DELETING, { order: 10 })
  async refuseWhileReferred(tx: Tx, { id, name }: { id: number; name: string }): Promise<void> {
    if (await tx.change.count({ where: { policySetId: id } })) {
      throw conflict(
        `Changes refer to "${name}", so it stays on record. To take it off clusters, propose to retire it.`,
      );
    }
  }
}
