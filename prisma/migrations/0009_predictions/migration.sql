ALTER TABLE "cluster_statuses" ADD COLUMN "retained_templates" TEXT NOT NULL DEFAULT '[]';

ALTER TABLE "evaluation_targets" ADD COLUMN "loosenings" TEXT[] DEFAULT ARRAY[]::TEXT[];

-- Adds the minor version of a Gatekeeper from 3.15 to 3.22, as olderMinorOf reads it. For any other the hash stays as it was.
CREATE OR REPLACE FUNCTION evaluation_basis(c clusters, s cluster_statuses) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT encode(sha256(convert_to(concat_ws(' ', c.bundle_digest, c.unexempted_digest, c.exemption_ids, c.connection,
    c.inventory_enabled, c.inventory_kinds, s.foreign_context, s.cluster_scoped_kinds,
    substring(s.gatekeeper_version FROM '^v?3[.](1[5-9]|2[0-2])(?![0-9])')), 'UTF8')), 'base64')
$$;
