ALTER TABLE "cluster_statuses" ADD COLUMN "retained_templates" TEXT NOT NULL DEFAULT '[]';

ALTER TABLE "evaluation_targets" ADD COLUMN "loosenings" TEXT[] DEFAULT ARRAY[]::TEXT[];
