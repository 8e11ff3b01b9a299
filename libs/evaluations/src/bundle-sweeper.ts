import { Injectable } from '@nestjs/common';
import { Database } from '@gatehouse/database';
import { Every } from '@gatehouse/queue';

/** Deletes the bundles that were rendered only for previews that have ended. What a cluster ever had stays. */
@Injectable()
export class BundleSweeper {
  constructor(private readonly db: Database) {}

  @Every('sweep-bundles', 86_400)
  async sweep(): Promise<void> {
    for (const { id } of await this.db.acrossTenants.tenant.findMany()) {
      // Under the lock, because whoever stores a bundle holds it until something refers to that bundle.
      await this.db.inTenantExclusively(
        id,
        (tx) => tx.$executeRaw`
          DELETE FROM bundles WHERE digest IN (
            SELECT digest FROM bundles
            EXCEPT SELECT bundle_digest FROM desired_state_records
            EXCEPT SELECT unnest(ARRAY[bundle_digest, unexempted_digest]) FROM clusters
            EXCEPT SELECT unnest(ARRAY[before, after]) FROM evaluation_targets JOIN evaluations e ON e.id = evaluation_id
              WHERE e.finished_at IS NULL
          )`,
      );
    }
  }
}
