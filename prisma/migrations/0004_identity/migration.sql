-- CreateTable
CREATE TABLE "sessions" (
    "hash" TEXT NOT NULL,
    "token_hash" TEXT,
    "external_id" TEXT,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "sessions_pkey" PRIMARY KEY ("hash")
);

-- CreateTable
CREATE TABLE "identities" (
    "external_id" TEXT NOT NULL,
    "name" TEXT,
    "groups" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "verified_at" TIMESTAMPTZ(3) NOT NULL,
    "applied" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "identities_pkey" PRIMARY KEY ("external_id")
);

-- CreateTable
CREATE TABLE "group_roles" (
    "tenant_id" INTEGER NOT NULL,
    "group_name" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "group_roles_pkey" PRIMARY KEY ("tenant_id","group_name")
);

-- CreateTable
CREATE TABLE "tenant_identities" (
    "tenant_id" INTEGER NOT NULL,
    "external_id" TEXT NOT NULL,
    "names" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "linked_member_id" INTEGER,
    "linked_by" TEXT[] DEFAULT ARRAY[]::TEXT[],

    CONSTRAINT "tenant_identities_pkey" PRIMARY KEY ("tenant_id","external_id")
);

-- CreateIndex
CREATE INDEX "group_roles_group_name_idx" ON "group_roles"("group_name");

-- CreateIndex
CREATE INDEX "tenant_identities_external_id_idx" ON "tenant_identities"("external_id");

CALL wall_tenant_table('group_roles');
CALL wall_tenant_table('tenant_identities');

-- A tenant may read the identities that it knows or has given a role. Both subqueries are behind its wall.
ALTER TABLE identities ENABLE ROW LEVEL SECURITY;
CREATE POLICY known_to_tenant ON identities FOR SELECT USING (
  groups && ARRAY(SELECT group_name FROM group_roles) OR external_id IN (SELECT external_id FROM tenant_identities)
);
GRANT SELECT ON identities TO gatehouse_tenant;
