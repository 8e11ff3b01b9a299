import { setTimeout as sleep } from 'node:timers/promises';
import type { AgentIdentity } from '@gatehouse/api';
import type { Database, Tx } from '@gatehouse/database';

interface Round<Answer> {
  clusterIds: Set<number>;
  answers: Promise<Map<number, Answer>>;
}

/** Reads for all of a tenant's polls at once, so that a fleet takes one connection and not one for each cluster. */
export class PollRounds<Answer> {
  /** By tenant: the round that has not begun to read, and the time from which another may. */
  private readonly gathering = new Map<number, Round<Answer>>();
  private readonly rests = new Map<number, Promise<unknown>>();

  constructor(
    private readonly db: Database,
    private readonly read: (tx: Tx, clusterIds: number[]) => Promise<Map<number, Answer>>,
    private readonly restMilliseconds: () => number,
  ) {}

  /** The answer is read after this call, so it misses nothing that was committed before. */
  async join({ tenantId, clusterId }: AgentIdentity): Promise<Answer | undefined> {
    const round = this.gathering.get(tenantId) ?? this.open(tenantId);
    round.clusterIds.add(clusterId);
    return (await round.answers).get(clusterId);
  }

  private open(tenantId: number): Round<Answer> {
    const clusterIds = new Set<number>();
    const answers = Promise.resolve(this.rests.get(tenantId)).then(() => {
      this.gathering.delete(tenantId);
      const rest = sleep(this.restMilliseconds()).then(() => this.rests.delete(tenantId));
      this.rests.set(tenantId, rest);
      return this.db.inTenant(tenantId, (tx) => this.read(tx, [...clusterIds]));
    });
    const round = { clusterIds, answers };
    this.gathering.set(tenantId, round);
    return round;
  }
}
