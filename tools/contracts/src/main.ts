// `check` fails if the committed API documents are stale, or if they or the migrations break what was released.
// `release` records them as released; with `--first` it also makes the database of the first release anew.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { backUp } from '@gatehouse/database';
import { ADMIN_TOKEN } from '../../testing/src/client.js';
import { serveGatehouse } from '../../testing/src/command.js';
import { currentContracts } from '../../testing/src/contracts.js';
import { furnishTenant, startSink } from '../../testing/src/furnished-tenant.js';
import { createDatabase, startTestPostgres } from '../../testing/src/postgres.js';
import { RELEASED, migrationChecksums, problemsOf, type Contracts } from './check.js';

async function makeFirstDatabase() {
  const [postgres, sink] = await Promise.all([startTestPostgres(), startSink()]);
  const databaseUrl = await createDatabase(postgres.url);
  const dataDir = mkdtempSync(join(tmpdir(), 'gatehouse-release-'));
  const env = {
    DATABASE_URL: databaseUrl,
    GATEHOUSE_DATA_DIR: dataDir,
    GATEHOUSE_ADMIN_TOKEN: ADMIN_TOKEN,
    GATEHOUSE_ENCRYPTION_KEY: RELEASED.encryptionKey,
    GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: 'true',
  };
  const hub = await serveGatehouse([], { env });
  try {
    await furnishTenant({ url: hub.url, databaseUrl }, sink.host, RELEASED.tenant);
    await hub.stop();
    rmSync(RELEASED.database, { force: true });
    await backUp(databaseUrl, RELEASED.database);
  } finally {
    await hub.stop();
    sink.stop();
    await postgres.stop();
    rmSync(dataDir, { recursive: true });
  }
}

const current = await currentContracts();
if (process.argv[2] === 'check') {
  const problems = problemsOf(current);
  console.log(problems.join('\n') || 'The API documents are current, and nothing breaks what was released.');
  process.exitCode = problems.length > 0 ? 1 : 0;
} else {
  for (const [file, text] of Object.entries(current)) {
    for (const copy of [file, RELEASED[file as keyof Contracts]]) writeFileSync(copy, text);
  }
  writeFileSync(RELEASED.migrations, `${JSON.stringify(migrationChecksums(), null, 2)}\n`);
  if (process.argv.includes('--first')) await makeFirstDatabase();
}
