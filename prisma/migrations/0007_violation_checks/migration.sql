-- A hash of the policies and settings that an evaluation of a cluster depends on. Checkpoints store it, so a cluster is
-- evaluated again when it differs. A later migration adds an input with CREATE OR REPLACE; concat_ws skips a null, which
-- leaves the hash of a cluster that lacks the input as it was. The planner inlines the call, and reads only these columns.
CREATE FUNCTION evaluation_basis(c clusters, s cluster_statuses) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT encode(sha256(convert_to(concat_ws(' ', c.bundle_digest, c.unexempted_digest, c.exemption_ids, c.connection,
    c.inventory_enabled, c.inventory_kinds, s.foreign_context, s.cluster_scoped_kinds), 'UTF8')), 'base64')
$$;

-- None of these rewrites a table. A null violating_since stands for first_seen_at.
ALTER TABLE "violations" ADD COLUMN "violating_since" TIMESTAMPTZ(3);

ALTER TABLE "inventory_removals" ADD COLUMN "dropped" BOOLEAN NOT NULL DEFAULT false;

-- Stored clusters are due for a check at once.
ALTER TABLE "violation_ledgers"
    ADD COLUMN "pass" INTEGER NOT NULL DEFAULT 0,
    ADD COLUMN "check_requested" BOOLEAN NOT NULL DEFAULT false,
    ADD COLUMN "next_check_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP;
