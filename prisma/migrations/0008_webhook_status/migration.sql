ALTER TABLE "cluster_statuses" ADD COLUMN "webhook" TEXT;
