import { setTimeout as sleep } from 'node:timers/promises';
import type { AgentIdentity } from '@gatehouse/api';
import type { Database, Tx } from '@gatehouse/database';

interface Batch<Answer> {
  clusterIds: Set<number>;
  answers: Promise<Map<number, Answer>>;
}

/** Reads for all of a tenant's polls at once, so that a fleet takes one connection and not one for each cluster. */
export class PollBatcher<Answer> {
  /** By tenant: the batch that has not begun to read, and the time from which another may. */
  private readonly gathering = new Map<number, Batch<Answer>>();
  private readonly waits = new Map<number, Promise<unknown>>();

  constructor(
    private readonly db: Database,
    private readonly read: (tx: Tx, clusterIds: number[]) => Promise<Map<number, Answer>>,
    private readonly waitMilliseconds: () => number,
  ) {}

  /** The answer is read after this call, so it misses nothing that was committed before. */
  async join({ tenantId, clusterId }: AgentIdentity): Promise<Answer | undefined> {
    const batch = this.gathering.get(tenantId) ?? this.open(tenantId);
    batch.clusterIds.add(clusterId);
    return (await batch.answers).get(clusterId);
  }

  private open(tenantId: number): Batch<Answer> {
    const clusterIds = new Set<number>();
    const answers = Promise.resolve(this.waits.get(tenantId)).then(() => {
      this.gathering.delete(tenantId);
      const wait = sleep(this.waitMilliseconds()).then(() => this.waits.delete(tenantId));
      this.waits.set(tenantId, wait);
      return this.db.inTenant(tenantId, (tx) => this.read(tx, [...clusterIds]));
    });
    const batch = { clusterIds, answers };
    this.gathering.set(tenantId, batch);
    return batch;
  }
}
