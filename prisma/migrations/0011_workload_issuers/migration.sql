-- A group belongs to an issuer. All stored ones are the sign-in provider's, which the empty text stands for.
ALTER TABLE "identities" ADD COLUMN "group_issuer" TEXT NOT NULL DEFAULT '';

ALTER TABLE "group_roles" ADD COLUMN "group_issuer" TEXT NOT NULL DEFAULT '',
  DROP CONSTRAINT "group_roles_pkey",
  ADD CONSTRAINT "group_roles_pkey" PRIMARY KEY ("tenant_id", "group_issuer", "group_name");

-- A tenant may read the identities that it knows or has given a role. Both subqueries are behind its wall.
ALTER POLICY known_to_tenant ON identities USING (
  EXISTS (SELECT FROM group_roles given WHERE given.group_issuer = identities.group_issuer AND given.group_name = ANY(identities.groups))
  OR external_id IN (SELECT external_id FROM tenant_identities)
);
