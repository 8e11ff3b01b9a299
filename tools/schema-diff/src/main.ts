// Prints the SQL that prisma/migrations lacks to match prisma/schema: the start of the next migration.
import { createDatabase, startTestPostgres } from '../../testing/src/postgres.js';
import { schemaDrift } from '../../testing/src/schema-drift.js';

const server = await startTestPostgres();
try {
  process.stdout.write(await schemaDrift(await createDatabase(server.url)));
} finally {
  await server.stop();
}
