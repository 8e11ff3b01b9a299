-- Every tenant transaction switches to this role, which owns nothing and so cannot bypass row-level security.
DO $$
BEGIN
  IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'gatehouse_tenant') THEN
    CREATE ROLE gatehouse_tenant NOLOGIN NOBYPASSRLS;
  END IF;
EXCEPTION WHEN duplicate_object OR unique_violation THEN
  -- Roles belong to the whole server, and another database's migration may have just made it.
END $$;

DO $$
BEGIN
  BEGIN
    SET LOCAL ROLE gatehouse_tenant;
    RESET ROLE;
  EXCEPTION WHEN insufficient_privilege THEN
    GRANT gatehouse_tenant TO CURRENT_USER;
  END;
END $$;

GRANT USAGE ON SCHEMA public TO gatehouse_tenant;

-- Null outside a tenant transaction, which matches no row.
CREATE FUNCTION current_tenant() RETURNS integer LANGUAGE sql STABLE PARALLEL SAFE
  AS $$ SELECT nullif(current_setting('gatehouse.tenant', true), '')::integer $$;

-- A migration calls this for each new table that has a tenant_id.
CREATE PROCEDURE wall_tenant_table(name regclass) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', name);
  EXECUTE format('CREATE POLICY tenant_wall ON %s USING (tenant_id = (SELECT current_tenant()))', name);
  EXECUTE format('GRANT SELECT, INSERT, UPDATE, DELETE ON %s TO gatehouse_tenant', name);
  GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO gatehouse_tenant;
END $$;
