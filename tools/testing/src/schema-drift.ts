import { readFileSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PrismaPg } from '@prisma/adapter-pg';
import { ColumnTypeEnum, bindMigrationAwareSqlAdapterFactory } from '@prisma/driver-adapter-utils';
import pg from 'pg';
import { packageFile } from '@gatehouse/config';

const CATALOG_CHAR = 18;
const BPCHAR = 1042;

async function loadSchemaEngine() {
  const folder = dirname(createRequire(import.meta.url).resolve('@prisma/schema-engine-wasm'));
  const glue = await import(join(folder, 'schema_engine_bg.js'));
  const module = new WebAssembly.Module(readFileSync(join(folder, 'schema_engine_bg.wasm')));
  const { exports } = new WebAssembly.Instance(module, { './schema_engine_bg.js': glue });
  glue.__wbg_set_wasm(exports);
  (exports as any).__wbindgen_start?.();
  return glue.SchemaEngine;
}

/** Prisma's adapter refuses the catalog type "char", so such columns pass as text and are then reported as characters. */
function catalogAdapter(pool: pg.Pool) {
  const characters = new Set<string>();
  const query = pool.query.bind(pool) as any;
  pool.query = (async (...args: unknown[]) => {
    const result = await query(...args);
    for (const field of result.fields.filter(({ dataTypeID }: any) => dataTypeID === CATALOG_CHAR)) {
      field.dataTypeID = BPCHAR;
      characters.add(field.name);
    }
    return result;
  }) as any;
  const factory = new PrismaPg(pool);
  const connect = factory.connect.bind(factory);
  factory.connect = async () => {
    const adapter = await connect();
    const queryRaw = adapter.queryRaw.bind(adapter);
    adapter.queryRaw = async (statement) => {
      const result = await queryRaw(statement);
      const columnTypes = result.columnTypes.map((type, index) =>
        characters.has(result.columnNames[index]!) ? ColumnTypeEnum.Character : type,
      );
      return { ...result, columnTypes };
    };
    return adapter;
  };
  return bindMigrationAwareSqlAdapterFactory(factory);
}

/** The SQL that a migrated database lacks to match prisma/schema; empty when they agree. */
export async function schemaDrift(url: string): Promise<string> {
  const folder = packageFile('prisma/schema');
  const files = readdirSync(folder).map((path) => ({ path, content: readFileSync(join(folder, path), 'utf8') }));
  const pool = new pg.Pool({ connectionString: url });
  try {
    const engine = await (
      await loadSchemaEngine()
    ).new({ datamodels: files.map(({ path, content }) => [path, content]) }, () => undefined, catalogAdapter(pool));
    const { stdout } = await engine.diff({
      from: { tag: 'schemaDatasource', files, configDir: folder },
      to: { tag: 'schemaDatamodel', files },
      script: true,
      exitCode: null,
      filters: { externalTables: [], externalEnums: [] },
    });
    return stdout.includes('This is an empty migration') ? '' : stdout;
  } finally {
    await pool.end();
  }
}
