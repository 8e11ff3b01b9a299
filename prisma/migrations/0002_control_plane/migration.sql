CREATE TABLE "changes" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "description" TEXT NOT NULL,
    "author" TEXT NOT NULL,
    "contributors" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "policy_set_id" INTEGER NOT NULL,
    "version_id" INTEGER,
    "selector" JSONB NOT NULL,
    "rollout" JSONB NOT NULL,
    "adopt" BOOLEAN NOT NULL,
    "revision" INTEGER NOT NULL DEFAULT 1,
    "evaluation_id" INTEGER,
    "bases" JSONB NOT NULL DEFAULT '[]',
    "new_denials" INTEGER NOT NULL DEFAULT 0,
    "failures" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "warnings" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "break_glass_reason" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "changes_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "remarks" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "change_id" INTEGER NOT NULL,
    "revision" INTEGER NOT NULL,
    "type" TEXT NOT NULL,
    "member" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "member_kind" TEXT NOT NULL,
    "comment" TEXT NOT NULL,
    "via_authors_token" BOOLEAN NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "remarks_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "approval_rules" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "policy_set" TEXT,
    "cluster_selector" JSONB,
    "new_denials_above" INTEGER,
    "approvals" INTEGER NOT NULL,
    "roles" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "members" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "refuse_author_minted_tokens" BOOLEAN NOT NULL,

    CONSTRAINT "approval_rules_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "releases" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "change_id" INTEGER NOT NULL,
    "approvers" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "approved_for" JSONB NOT NULL,
    "wave" INTEGER NOT NULL DEFAULT 0,
    "wave_started_at" TIMESTAMPTZ(3) NOT NULL,
    "wave_confirmed_at" TIMESTAMPTZ(3),
    "halt_reason" TEXT,
    "paused" BOOLEAN NOT NULL DEFAULT false,
    "accepted_failures" INTEGER[] DEFAULT ARRAY[]::INTEGER[],
    "accepted_violations" INTEGER NOT NULL DEFAULT 0,
    "completed_at" TIMESTAMPTZ(3),
    "rolled_back_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "releases_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "assignments" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "policy_set_id" INTEGER NOT NULL,
    "release_id" INTEGER NOT NULL,
    "enforcement_override" TEXT,
    "base_version_id" INTEGER,
    "since" TIMESTAMPTZ(3) NOT NULL,
    "until" TIMESTAMPTZ(3),

    CONSTRAINT "assignments_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "exemptions" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "change_id" INTEGER NOT NULL,
    "policy_sets" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "constraint_kind" TEXT NOT NULL,
    "constraint_name" TEXT NOT NULL,
    "namespaces" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "label_key" TEXT,
    "label_value" TEXT,
    "reason" TEXT NOT NULL,
    "owner" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,
    "warned_at" TIMESTAMPTZ(3),
    "lapsed_at" TIMESTAMPTZ(3),

    CONSTRAINT "exemptions_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "clusters" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "owner" UUID NOT NULL,
    "labels" JSONB NOT NULL,
    "connection" TEXT NOT NULL,
    "kubeconfig" TEXT,
    "drift_mode" TEXT NOT NULL DEFAULT 'repair',
    "inventory_enabled" BOOLEAN NOT NULL DEFAULT true,
    "inventory_kinds" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "leaving" BOOLEAN NOT NULL DEFAULT false,
    "bundle_digest" TEXT NOT NULL,
    "unexempted_digest" TEXT NOT NULL,
    "exemption_ids" INTEGER[] DEFAULT ARRAY[]::INTEGER[],
    "needs_change" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "clusters_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "cluster_statuses" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "last_seen_at" TIMESTAMPTZ(3),
    "stale_logged" BOOLEAN NOT NULL DEFAULT false,
    "observed_at" TIMESTAMPTZ(3),
    "bundle_digest" TEXT,
    "state" TEXT,
    "cause" TEXT,
    "message" TEXT,
    "kubernetes_version" TEXT,
    "gatekeeper_version" TEXT,
    "agent_version" TEXT,
    "objects" TEXT NOT NULL DEFAULT '[]',
    "pruned" BOOLEAN NOT NULL DEFAULT false,
    "pending_sets" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "failed_sets" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "foreign_objects" TEXT NOT NULL DEFAULT '[]',
    "foreign_context" TEXT NOT NULL DEFAULT '[]',
    "has_foreign_config" BOOLEAN NOT NULL DEFAULT false,
    "cluster_scoped_kinds" TEXT[] DEFAULT ARRAY[]::TEXT[],

    CONSTRAINT "cluster_statuses_pkey" PRIMARY KEY ("cluster_id")
);

CREATE TABLE "cluster_leases" (
    "cluster_id" INTEGER NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "holder" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "cluster_leases_pkey" PRIMARY KEY ("cluster_id")
);

CREATE TABLE "bundles" (
    "tenant_id" INTEGER NOT NULL,
    "digest" TEXT NOT NULL,
    "content" TEXT NOT NULL,

    CONSTRAINT "bundles_pkey" PRIMARY KEY ("tenant_id","digest")
);

CREATE TABLE "desired_state_records" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_name" TEXT NOT NULL,
    "bundle_digest" TEXT NOT NULL,
    "release_ids" INTEGER[] DEFAULT ARRAY[]::INTEGER[],
    "since" TIMESTAMPTZ(3) NOT NULL,
    "confirmed_at" TIMESTAMPTZ(3),

    CONSTRAINT "desired_state_records_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "drift" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "cluster_id" INTEGER NOT NULL,
    "report_id" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "paths" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "manager" TEXT,
    "repaired" BOOLEAN NOT NULL,
    "detected_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "drift_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "policy_sets" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL DEFAULT '',
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "policy_sets_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "versions" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "policy_set_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "digest" TEXT NOT NULL,
    "note" TEXT NOT NULL,
    "uploaded_by" TEXT NOT NULL,
    "files" TEXT NOT NULL,
    "manifests" TEXT NOT NULL,
    "summary" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "versions_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "tenants" (
    "id" SERIAL NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT NOT NULL DEFAULT '',
    "demo" BOOLEAN NOT NULL DEFAULT false,
    "allow_self_approval" BOOLEAN NOT NULL DEFAULT false,
    "retention_days" INTEGER NOT NULL DEFAULT 90,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "tenants_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "members" (
    "id" SERIAL NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "external_id" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "members_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "tokens" (
    "id" UUID NOT NULL,
    "tenant_id" INTEGER NOT NULL,
    "member_id" INTEGER,
    "cluster_id" INTEGER,
    "name" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "minted_by" TEXT NOT NULL,
    "minters" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),
    "revoked_at" TIMESTAMPTZ(3),
    "last_used_at" TIMESTAMPTZ(3),

    CONSTRAINT "tokens_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "events" (
    "tenant_id" INTEGER NOT NULL,
    "sequence" INTEGER NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "type" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "data" TEXT NOT NULL,
    "previous_hash" TEXT NOT NULL,
    "hash" TEXT NOT NULL,

    CONSTRAINT "events_pkey" PRIMARY KEY ("tenant_id","sequence")
);

CREATE TABLE "jobs" (
    "id" BIGSERIAL NOT NULL,
    "tenant_id" INTEGER,
    "type" TEXT NOT NULL,
    "queue" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "key" TEXT,
    "waiting_key" TEXT,
    "run_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "seen_at" TIMESTAMPTZ(3),
    "round" INTEGER NOT NULL DEFAULT 0,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "error" TEXT,
    "failed_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "jobs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "instance_values" (
    "name" TEXT NOT NULL,
    "value" TEXT NOT NULL,

    CONSTRAINT "instance_values_pkey" PRIMARY KEY ("name")
);

CREATE INDEX "changes_tenant_id_state_idx" ON "changes"("tenant_id", "state");

CREATE UNIQUE INDEX "changes_tenant_id_number_key" ON "changes"("tenant_id", "number");

CREATE INDEX "remarks_change_id_idx" ON "remarks"("change_id");

CREATE UNIQUE INDEX "approval_rules_tenant_id_name_key" ON "approval_rules"("tenant_id", "name");

CREATE UNIQUE INDEX "releases_change_id_key" ON "releases"("change_id");

CREATE UNIQUE INDEX "releases_tenant_id_number_key" ON "releases"("tenant_id", "number");

CREATE INDEX "assignments_tenant_id_until_idx" ON "assignments"("tenant_id", "until");

CREATE INDEX "assignments_cluster_id_tenant_id_until_idx" ON "assignments"("cluster_id", "tenant_id", "until");

CREATE INDEX "assignments_release_id_until_idx" ON "assignments"("release_id", "until");

CREATE UNIQUE INDEX "exemptions_change_id_key" ON "exemptions"("change_id");

CREATE UNIQUE INDEX "clusters_tenant_id_name_key" ON "clusters"("tenant_id", "name");

CREATE INDEX "cluster_statuses_tenant_id_cluster_id_idx" ON "cluster_statuses"("tenant_id", "cluster_id");

CREATE INDEX "desired_state_records_tenant_id_cluster_name_id_idx" ON "desired_state_records"("tenant_id", "cluster_name", "id");

CREATE INDEX "drift_tenant_id_id_idx" ON "drift"("tenant_id", "id");

CREATE UNIQUE INDEX "drift_cluster_id_tenant_id_report_id_key" ON "drift"("cluster_id", "tenant_id", "report_id");

CREATE UNIQUE INDEX "policy_sets_tenant_id_name_key" ON "policy_sets"("tenant_id", "name");

CREATE UNIQUE INDEX "versions_policy_set_id_number_key" ON "versions"("policy_set_id", "number");

CREATE UNIQUE INDEX "tenants_name_key" ON "tenants"("name");

CREATE UNIQUE INDEX "members_tenant_id_name_key" ON "members"("tenant_id", "name");

CREATE UNIQUE INDEX "members_tenant_id_external_id_key" ON "members"("tenant_id", "external_id");

CREATE UNIQUE INDEX "tokens_hash_key" ON "tokens"("hash");

CREATE INDEX "tokens_member_id_idx" ON "tokens"("member_id");

CREATE INDEX "tokens_cluster_id_idx" ON "tokens"("cluster_id");

CREATE INDEX "events_tenant_id_subject_sequence_idx" ON "events"("tenant_id", "subject", "sequence");

CREATE INDEX "events_tenant_id_type_sequence_idx" ON "events"("tenant_id", "type", "sequence");

CREATE UNIQUE INDEX "jobs_waiting_key_key" ON "jobs"("waiting_key");

CREATE INDEX "jobs_key_idx" ON "jobs"("key");

CREATE INDEX "jobs_tenant_id_idx" ON "jobs"("tenant_id");

ALTER TABLE "changes" ADD CONSTRAINT "changes_policy_set_id_fkey" FOREIGN KEY ("policy_set_id") REFERENCES "policy_sets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "changes" ADD CONSTRAINT "changes_version_id_fkey" FOREIGN KEY ("version_id") REFERENCES "versions"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "remarks" ADD CONSTRAINT "remarks_change_id_fkey" FOREIGN KEY ("change_id") REFERENCES "changes"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "releases" ADD CONSTRAINT "releases_change_id_fkey" FOREIGN KEY ("change_id") REFERENCES "changes"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "assignments" ADD CONSTRAINT "assignments_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "assignments" ADD CONSTRAINT "assignments_policy_set_id_fkey" FOREIGN KEY ("policy_set_id") REFERENCES "policy_sets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "assignments" ADD CONSTRAINT "assignments_release_id_fkey" FOREIGN KEY ("release_id") REFERENCES "releases"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "exemptions" ADD CONSTRAINT "exemptions_change_id_fkey" FOREIGN KEY ("change_id") REFERENCES "changes"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "cluster_statuses" ADD CONSTRAINT "cluster_statuses_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "cluster_leases" ADD CONSTRAINT "cluster_leases_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "drift" ADD CONSTRAINT "drift_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "versions" ADD CONSTRAINT "versions_policy_set_id_fkey" FOREIGN KEY ("policy_set_id") REFERENCES "policy_sets"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "tokens" ADD CONSTRAINT "tokens_member_id_fkey" FOREIGN KEY ("member_id") REFERENCES "members"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "tokens" ADD CONSTRAINT "tokens_cluster_id_fkey" FOREIGN KEY ("cluster_id") REFERENCES "clusters"("id") ON DELETE CASCADE ON UPDATE CASCADE;
CALL wall_tenant_table('members');
CALL wall_tenant_table('tokens');
CALL wall_tenant_table('events');
CALL wall_tenant_table('jobs');
CALL wall_tenant_table('policy_sets');
CALL wall_tenant_table('versions');
CALL wall_tenant_table('clusters');
CALL wall_tenant_table('cluster_statuses');
CALL wall_tenant_table('cluster_leases');
CALL wall_tenant_table('bundles');
CALL wall_tenant_table('desired_state_records');
CALL wall_tenant_table('drift');
CALL wall_tenant_table('changes');
CALL wall_tenant_table('remarks');
CALL wall_tenant_table('approval_rules');
CALL wall_tenant_table('releases');
CALL wall_tenant_table('assignments');
CALL wall_tenant_table('exemptions');

ALTER TABLE tenants ENABLE ROW LEVEL SECURITY;
CREATE POLICY tenant_wall ON tenants USING (id = (SELECT current_tenant()));
GRANT SELECT, INSERT, UPDATE ON tenants TO gatehouse_tenant;

-- The log and versions are append-only for the role that all tenant work runs as.
REVOKE UPDATE, DELETE ON events, versions, remarks FROM gatehouse_tenant;

-- Goes by column, not by foreign key, because the bulk tables have none.
CREATE PROCEDURE erase_tenant(tenant integer) LANGUAGE plpgsql AS $$
DECLARE
  walled regclass;
BEGIN
  FOR walled IN
    SELECT polrelid FROM pg_policy JOIN pg_attribute ON attrelid = polrelid
    WHERE polname = 'tenant_wall' AND attname = 'tenant_id'
  LOOP
    EXECUTE format('DELETE FROM %s WHERE tenant_id = $1', walled) USING tenant;
  END LOOP;
  DELETE FROM tenants WHERE id = tenant;
END $$;
