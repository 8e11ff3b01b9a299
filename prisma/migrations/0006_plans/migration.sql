-- AlterTable
ALTER TABLE "changes" ADD COLUMN     "automatic_revisions" INTEGER NOT NULL DEFAULT 0,
ADD COLUMN     "basis" TEXT,
ADD COLUMN     "impact_unknown" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "loosenings" TEXT NOT NULL DEFAULT '[]',
ADD COLUMN     "reevaluation" TEXT,
ADD COLUMN     "target_bases" TEXT,
ADD COLUMN     "weakened_sets" TEXT[] DEFAULT ARRAY[]::TEXT[];

-- AlterTable
ALTER TABLE "evaluations" ADD COLUMN     "other_version_ids" INTEGER[] DEFAULT ARRAY[]::INTEGER[];

-- AlterTable
ALTER TABLE "releases" ADD COLUMN     "wave_evaluation_id" INTEGER;

-- AlterTable
ALTER TABLE "tenants" ADD COLUMN     "strict" BOOLEAN NOT NULL DEFAULT false;

-- CreateTable
CREATE TABLE "change_sets" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "change_id" INTEGER NOT NULL,
    "policy_set_id" INTEGER NOT NULL,
    "version_id" INTEGER,

    CONSTRAINT "change_sets_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "adoptions" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "release_id" INTEGER NOT NULL,
    "originals" TEXT NOT NULL,

    CONSTRAINT "adoptions_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "change_sets_change_id_policy_set_id_key" ON "change_sets"("change_id", "policy_set_id");

-- CreateIndex
CREATE INDEX "adoptions_tenant_id_cluster_id_idx" ON "adoptions"("tenant_id", "cluster_id");

-- AddForeignKey
ALTER TABLE "change_sets" ADD CONSTRAINT "change_sets_change_id_fkey" FOREIGN KEY ("change_id") REFERENCES "changes"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "change_sets" ADD CONSTRAINT "change_sets_policy_set_id_fkey" FOREIGN KEY ("policy_set_id") REFERENCES "policy_sets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "change_sets" ADD CONSTRAINT "change_sets_version_id_fkey" FOREIGN KEY ("version_id") REFERENCES "versions"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "adoptions" ADD CONSTRAINT "adoptions_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "adoptions" ADD CONSTRAINT "adoptions_release_id_fkey" FOREIGN KEY ("release_id") REFERENCES "releases"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CALL wall_tenant_table('change_sets');
CALL wall_tenant_table('adoptions');

-- The JSON columns are searched as text, because Postgres cannot parse JSON that holds \u0000.
UPDATE changes c SET impact_unknown = true FROM evaluations e
WHERE e.id = c.evaluation_id AND position('"complete":false' IN e.impact) > 0;

-- Where a version was released to the cluster that it was imported from, it holds the objects as they were there.
INSERT INTO adoptions (tenant_id, cluster_id, release_id, originals)
SELECT DISTINCT ON (a.cluster_id, a.policy_set_id) a.tenant_id, a.cluster_id, a.release_id, v.manifests
FROM assignments a
  JOIN clusters k ON k.id = a.cluster_id
  JOIN releases r ON r.id = a.release_id
  JOIN changes c ON c.id = r.change_id
  JOIN versions v ON v.id = c.version_id
WHERE c.adopt AND c.state <> 'ROLLED_BACK' AND k.connection <> 'snapshot'
  AND position('"importedFrom":"' || k.name || '"' IN v.summary) > 0
ORDER BY a.cluster_id, a.policy_set_id, a.id;
