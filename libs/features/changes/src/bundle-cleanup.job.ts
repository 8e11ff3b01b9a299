import { Injectable } from '@nestjs/common';
import { BundleStore } from '@gatehouse/clusters';
import { Database } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';

@Injectable()
export class BundleCleanupJob {
  constructor(
    private readonly db: Database,
    private readonly bundles: BundleStore,
  ) {}

  /** Deletes the bundles that were rendered only for previews that have ended. What a cluster ever had stays. */
  @Every('sweep-bundles', 86_400)
  async sweepBundles(): Promise<void> {
    for (const { id } of await this.db.acrossTenants.tenant.findMany()) {
      // Under the tenant's lock, because whoever stores a bundle holds that lock until something refers to the bundle.
      await this.db.inTenantExclusively(id, async (tx) => {
        const unused = await tx.$queryRaw<{ digest: string }[]>`
          SELECT digest FROM bundles
          EXCEPT SELECT bundle_digest FROM desired_state_records
          EXCEPT SELECT unnest(ARRAY[bundle_digest, unexempted_digest]) FROM clusters
          EXCEPT SELECT unnest(ARRAY[before, after]) FROM evaluation_targets JOIN evaluations e ON e.id = evaluation_id
            WHERE e.finished_at IS NULL`;
        await this.bundles.delete(
          tx,
          unused.map(({ digest }) => digest),
        );
      });
    }
  }
}
