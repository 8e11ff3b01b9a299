CREATE TABLE "evaluations" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "version_id" INTEGER,
    "policy_set" TEXT,
    "version" INTEGER,
    "requested_by" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "total_objects" INTEGER NOT NULL DEFAULT 0,
    "done_objects" INTEGER NOT NULL DEFAULT 0,
    "pending_shards" INTEGER[] DEFAULT ARRAY[]::INTEGER[],
    "checks" TEXT NOT NULL DEFAULT '{"problems":[],"suites":[]}',
    "failures" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "impact" TEXT,
    "details_expired" BOOLEAN NOT NULL DEFAULT false,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "evaluations_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "evaluation_targets" (
    "tenant_id" INTEGER NOT NULL,
    "evaluation_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "cluster_name" TEXT NOT NULL,
    "before" TEXT NOT NULL,
    "after" TEXT NOT NULL,
    "objects" INTEGER NOT NULL DEFAULT 0,
    "inventory_at" TIMESTAMPTZ(3),
    "stale" BOOLEAN NOT NULL DEFAULT false,
    "gaps" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "stored_ids" INTEGER[] DEFAULT ARRAY[]::INTEGER[],
    "stored_at" TIMESTAMPTZ(3),
    "new" INTEGER NOT NULL DEFAULT 0,
    "resolved" INTEGER NOT NULL DEFAULT 0,
    "unchanged" INTEGER NOT NULL DEFAULT 0,
    "new_denials" INTEGER NOT NULL DEFAULT 0,
    "denied" INTEGER NOT NULL DEFAULT 0,
    "newly_denied" INTEGER NOT NULL DEFAULT 0,
    "mutated" INTEGER NOT NULL DEFAULT 0,
    "unknown" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "evaluation_targets_pkey" PRIMARY KEY ("evaluation_id","cluster_id")
);

CREATE TABLE "impact_entries" (
    "id" BIGSERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "evaluation_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "constraint_kind" TEXT NOT NULL,
    "constraint_name" TEXT NOT NULL,
    "api_version" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "namespace" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "workload" TEXT NOT NULL,
    "action" TEXT,
    "previous_action" TEXT,
    "message" TEXT NOT NULL,
    "detail" TEXT,

    CONSTRAINT "impact_entries_pkey" PRIMARY KEY ("evaluation_id","type","id")
);

CREATE TABLE "inventories" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 0,
    "held" TEXT NOT NULL DEFAULT '{}',
    "reported" TEXT NOT NULL DEFAULT '[]',
    "updated_at" TIMESTAMPTZ(3),

    CONSTRAINT "inventories_pkey" PRIMARY KEY ("cluster_id")
);

CREATE TABLE "inventory_objects" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "size" INTEGER NOT NULL,
    "key" TEXT COLLATE "C" NOT NULL,
    "group_kind" TEXT NOT NULL,
    "api_version" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "namespace" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "owner" TEXT COLLATE "C",
    "workload" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "body" TEXT NOT NULL,

    CONSTRAINT "inventory_objects_pkey" PRIMARY KEY ("cluster_id","key")
);

CREATE TABLE "inventory_removals" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "key" TEXT COLLATE "C" NOT NULL,

    CONSTRAINT "inventory_removals_pkey" PRIMARY KEY ("cluster_id","key")
);

CREATE TABLE "known_constraints" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "policy_sets" TEXT NOT NULL,

    CONSTRAINT "known_constraints_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "violations" (
    "id" BIGSERIAL NOT NULL,
    "first_seen_at" TIMESTAMPTZ(3) NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "constraint_id" INTEGER NOT NULL,
    "resource_hash" BIGINT NOT NULL,
    "message_hash" BIGINT NOT NULL,
    "revision" INTEGER NOT NULL,
    "occurrences" INTEGER NOT NULL,
    "audited" BOOLEAN NOT NULL,
    "state" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "namespace" TEXT NOT NULL,
    "workload" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "api_version" TEXT NOT NULL,
    "exemption_id" INTEGER,
    "last_seen_at" TIMESTAMPTZ(3),
    "resolved_at" TIMESTAMPTZ(3),

    CONSTRAINT "violations_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "violation_counts" (
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "grain" INTEGER NOT NULL,
    "constraint_id" INTEGER NOT NULL,
    "count" INTEGER NOT NULL,
    "occurrences" INTEGER NOT NULL,
    "state" TEXT NOT NULL,
    "action" TEXT NOT NULL,
    "namespace" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "day" TEXT NOT NULL,

    CONSTRAINT "violation_counts_pkey" PRIMARY KEY ("cluster_id","grain","state","constraint_id","kind","namespace","action","day")
);

CREATE TABLE "violation_tallies" (
    "hash" BIGINT NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "count" INTEGER NOT NULL,
    "topic" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "namespace" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "folded" TEXT,

    CONSTRAINT "violation_tallies_pkey" PRIMARY KEY ("tenant_id","topic","state","hash","namespace")
);

CREATE TABLE "violation_tally_changes" (
    "id" BIGSERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "topic" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "namespaces" TEXT[],
    "texts" TEXT[],
    "counts" INTEGER[],

    CONSTRAINT "violation_tally_changes_pkey" PRIMARY KEY ("tenant_id","id")
);

CREATE TABLE "violation_names" (
    "id" BIGSERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "packed" BOOLEAN NOT NULL,
    "names" TEXT NOT NULL,
    "hashes" BIGINT[],

    CONSTRAINT "violation_names_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "violation_days" (
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "day" DATE NOT NULL,
    "opened" INTEGER NOT NULL,
    "resolved" INTEGER NOT NULL,
    "open" INTEGER NOT NULL,
    "objects" INTEGER NOT NULL,
    "compliant_objects" INTEGER NOT NULL,

    CONSTRAINT "violation_days_pkey" PRIMARY KEY ("cluster_id","day")
);

CREATE TABLE "violation_ledgers" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 0,
    "inventory_revision" INTEGER NOT NULL DEFAULT 0,
    "objects" INTEGER NOT NULL DEFAULT 0,
    "compliant_objects" INTEGER NOT NULL DEFAULT 0,
    "violated_constraints" INTEGER NOT NULL DEFAULT 0,
    "unknown_constraints" INTEGER NOT NULL DEFAULT 0,
    "truncated" INTEGER NOT NULL DEFAULT 0,
    "disagreeing" INTEGER NOT NULL DEFAULT 0,
    "evaluated_at" TIMESTAMPTZ(3),
    "audit_observed_at" TIMESTAMPTZ(3),
    "bundle_digest" TEXT NOT NULL DEFAULT '',
    "basis" TEXT NOT NULL DEFAULT '',
    "evaluated" TEXT NOT NULL DEFAULT '{}',
    "audits" TEXT NOT NULL DEFAULT '{}',

    CONSTRAINT "violation_ledgers_pkey" PRIMARY KEY ("cluster_id")
);

CREATE TABLE "standings" (
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "constraint_id" INTEGER NOT NULL,
    "open" INTEGER NOT NULL,
    "exempted" INTEGER NOT NULL,
    "unknown_objects" INTEGER NOT NULL,
    "evaluated_total" INTEGER,
    "audit_total" INTEGER,
    "agrees" BOOLEAN,
    "truncated" BOOLEAN NOT NULL,
    "status" TEXT NOT NULL,
    "reason" TEXT,

    CONSTRAINT "standings_pkey" PRIMARY KEY ("cluster_id","constraint_id")
);

CREATE TABLE "unknown_verdicts" (
    "id" BIGSERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "constraint_id" INTEGER NOT NULL,
    "resource_hash" BIGINT NOT NULL,
    "key" TEXT COLLATE "C" NOT NULL,
    "api_version" TEXT NOT NULL,
    "cause" TEXT NOT NULL,
    "message" TEXT NOT NULL,

    CONSTRAINT "unknown_verdicts_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "evaluations_tenant_id_number_key" ON "evaluations"("tenant_id", "number");

-- Partial, so that neither can stand in for the primary key. Until a new cluster is in the statistics, the planner takes
-- it for a single row, and would read all of it to find each key.
CREATE INDEX "inventory_objects_by_revision" ON "inventory_objects"("cluster_id", "revision") WHERE "revision" > 0;

CREATE INDEX "inventory_objects_by_owner" ON "inventory_objects"("owner", "cluster_id") WHERE "owner" IS NOT NULL;

CREATE UNIQUE INDEX "known_constraints_tenant_id_kind_name_policy_sets_key" ON "known_constraints"("tenant_id", "kind", "name", "policy_sets");

-- Both carry the columns that queries filter on, so that a page or a count is found without reading the table.
CREATE INDEX "violations_by_time" ON "violations"("tenant_id", "state", "first_seen_at", "id")
    INCLUDE ("cluster_id", "constraint_id", "action", "kind", "namespace", "resolved_at", "message_hash");

CREATE INDEX "violations_by_cluster" ON "violations"("cluster_id", "tenant_id", "state", "first_seen_at", "id")
    INCLUDE ("constraint_id", "resource_hash", "namespace");

-- Rows share their times, so this one is a fifteenth of the size of the first, and counts between two times far faster.
-- Its condition keeps it from queries that name no time: for want of statistics, the planner would take it for being small.
CREATE INDEX "violations_by_time_alone" ON "violations"("tenant_id", "state", "first_seen_at", "cluster_id", "constraint_id")
    WHERE "first_seen_at" IS NOT NULL;

CREATE INDEX "violations_by_resource" ON "violations"("resource_hash");

CREATE INDEX "violations_by_message" ON "violations"("message_hash");

CREATE INDEX "violations_by_workload" ON "violations"("cluster_id", "workload");

CREATE INDEX "violation_names_tenant_id_cluster_id_idx" ON "violation_names"("tenant_id", "cluster_id");

CREATE INDEX "violation_counts_tenant_id_grain_state_cluster_id_idx" ON "violation_counts"("tenant_id", "grain", "state", "cluster_id");

CREATE INDEX "violation_counts_namespace_grain_idx" ON "violation_counts"("namespace", "grain");

-- Likewise only for queries that name a count.
CREATE INDEX "violation_tallies_by_count" ON "violation_tallies"("tenant_id", "topic", "state", "count") WHERE "count" IS NOT NULL;

CREATE INDEX "violation_days_tenant_id_day_cluster_id_idx" ON "violation_days"("tenant_id", "day", "cluster_id");

CREATE INDEX "violation_ledgers_tenant_id_cluster_id_idx" ON "violation_ledgers"("tenant_id", "cluster_id");

CREATE INDEX "standings_tenant_id_cluster_id_idx" ON "standings"("tenant_id", "cluster_id");

CREATE INDEX "unknown_verdicts_cluster_id_tenant_id_key_idx" ON "unknown_verdicts"("cluster_id", "tenant_id", "key");

CREATE INDEX "unknown_verdicts_tenant_id_id_idx" ON "unknown_verdicts"("tenant_id", "id");

CALL wall_tenant_table('evaluations');
CALL wall_tenant_table('evaluation_targets');
CALL wall_tenant_table('impact_entries');
CALL wall_tenant_table('inventories');
CALL wall_tenant_table('inventory_objects');
CALL wall_tenant_table('inventory_removals');
CALL wall_tenant_table('known_constraints');
CALL wall_tenant_table('violations');
CALL wall_tenant_table('violation_counts');
CALL wall_tenant_table('violation_tallies');
CALL wall_tenant_table('violation_tally_changes');
CALL wall_tenant_table('violation_names');
CALL wall_tenant_table('violation_days');
CALL wall_tenant_table('violation_ledgers');
CALL wall_tenant_table('standings');
CALL wall_tenant_table('unknown_verdicts');

-- A row stays in one piece, so that reading a batch needs no further lookups. Were only the body kept in it, Postgres
-- would move all the short columns out to make room.
ALTER TABLE inventory_objects
    ALTER body SET STORAGE MAIN, ALTER key SET STORAGE MAIN, ALTER group_kind SET STORAGE MAIN,
    ALTER api_version SET STORAGE MAIN, ALTER kind SET STORAGE MAIN, ALTER namespace SET STORAGE MAIN,
    ALTER name SET STORAGE MAIN, ALTER owner SET STORAGE MAIN, ALTER workload SET STORAGE MAIN,
    ALTER hash SET STORAGE MAIN;
DO $$
BEGIN
  ALTER TABLE inventory_objects ALTER COLUMN body SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
  -- This Postgres was built without it. Its other method is slow, so only what would not fit a page is compressed.
  ALTER TABLE inventory_objects SET (toast_tuple_target = 8160);
END $$;

-- An index can stand in for the table only where vacuum has been since the last write.
ALTER TABLE violations SET (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_insert_scale_factor = 0.02);
ALTER TABLE violation_counts SET (fillfactor = 90);
ALTER TABLE violation_tallies SET (autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_insert_scale_factor = 0.02);

-- A search reads all of these, so a row stays in one piece and uncompressed.
ALTER TABLE violation_names SET (toast_tuple_target = 8160);

-- These live for seconds, which does not repay compressing them.
ALTER TABLE violation_tally_changes
    ALTER namespaces SET STORAGE EXTERNAL, ALTER texts SET STORAGE EXTERNAL, ALTER counts SET STORAGE EXTERNAL;

INSERT INTO inventories (cluster_id, tenant_id) SELECT id, tenant_id FROM clusters;
INSERT INTO violation_ledgers (cluster_id, tenant_id) SELECT id, tenant_id FROM clusters;
