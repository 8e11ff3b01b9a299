import { messageOf } from '@gatehouse/base';
import { createLogger, type Settings } from '@gatehouse/config';
import {
  Database,
  type DatabaseFacts,
  type DatabaseLocation,
  inspectDatabase,
  locateDatabase,
  ROLE_ADVICE,
} from '@gatehouse/database';
import { QUEUE_CONNECTIONS, queueSchemaOf } from '@gatehouse/queue';
import { runningEmbeddedUrl } from '../database-access.js';
import { checkKeyIfStored } from '../encryption-key.js';
import { type Finding, ok, problem, warning } from './finding.js';

const OLDEST_TESTED_POSTGRES = 15;

export async function databaseFindings(settings: Settings): Promise<Finding[]> {
  const url = settings.databaseUrl ?? runningEmbeddedUrl(settings);
  if (!url)
    return [ok(`DATABASE_URL is not set, so \`gatehouse serve\` starts its own Postgres in ${settings.dataDir}.`)];
  const location = await locateDatabase(url, settings.databaseDirectUrl);
  const facts = await inspectDatabase(location);
  const { length } = facts.pendingMigrations;
  const summary = [
    `PostgreSQL ${facts.version} takes writes ${facts.tls === 'none' ? 'without' : 'over'} TLS, in the schema ${location.schema}.`,
    length > 0 ? `The next start applies ${length} of the migrations.` : 'All migrations are applied.',
  ];
  return [
    ok(summary.join(' ')),
    ...(location.warning ? [warning(location.warning)] : []),
    ...serverFindings(facts, settings),
    ...rightsFindings(facts, location, settings),
    ...(facts.isEmpty ? [] : await keyFindings(location, settings)),
  ];
}

function* serverFindings(facts: DatabaseFacts, settings: Settings): Iterable<Finding> {
  if (facts.majorVersion < OLDEST_TESTED_POSTGRES) {
    yield warning(`Gatehouse is not tested before PostgreSQL ${OLDEST_TESTED_POSTGRES}. Upgrade the server.`);
  }
  if (facts.tls === 'unchecked') {
    yield warning("The server's certificate is not checked. Add sslmode=verify-full and sslrootcert= to DATABASE_URL.");
  }
  if (facts.encoding !== 'UTF8')
    yield problem(`Its encoding is ${facts.encoding}. Create the database with ENCODING 'UTF8'.`);
  // Each process has one more for notices, and a worker another for heartbeats.
  const pools = settings.databaseDirectUrl ? 0 : 2 * settings.databasePoolSize;
  const needed = pools + 3 + (settings.redisUrl ? 0 : QUEUE_CONNECTIONS);
  if (needed > facts.maxConnections) {
    yield warning(
      `One API and one worker may open ${needed} connections, but max_connections is ${facts.maxConnections}. ` +
        'Raise that, or lower GATEHOUSE_DATABASE_POOL_SIZE.',
    );
  }
  if (settings.databaseUrl && !settings.encryptionKey) {
    yield warning('GATEHOUSE_ENCRYPTION_KEY is not set, so each data folder gets its own key. Give all processes one.');
  }
}

function* rightsFindings(
  facts: DatabaseFacts,
  { schema }: DatabaseLocation,
  { redisUrl }: Settings,
): Iterable<Finding> {
  for (const name of redisUrl ? [schema] : [schema, queueSchemaOf(schema)]) {
    if (facts.schemas.includes(name) || facts.mayCreateSchemas) continue;
    yield problem(
      `This user cannot create the schema ${name}. Have an administrator of Postgres create it for this user.`,
    );
  }
  if (facts.schemas.includes(schema) && !facts.mayCreateTables) {
    yield problem(
      `This user cannot create tables in ${schema}. Make it the owner, or name another with ?schema= in DATABASE_URL.`,
    );
  }
  if (!facts.mayUseTenantRole) yield problem(`This user lacks the role for tenants' queries. ${ROLE_ADVICE}`);
}

async function keyFindings(location: DatabaseLocation, settings: Settings): Promise<Finding[]> {
  const db = new Database(location, 1, createLogger(settings));
  try {
    await checkKeyIfStored(db, settings);
    return [];
  } catch (error) {
    return [problem(messageOf(error))];
  } finally {
    await db.close();
  }
}
