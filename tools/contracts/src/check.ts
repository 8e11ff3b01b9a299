import { readFileSync } from 'node:fs';
import { packageFile, sha256 } from '@gatehouse/config';
import { readMigrations } from '@gatehouse/database';
import { graphqlBreaks, migrationBreaks, openApiBreaks } from './breaking-changes.js';

const fixture = (name: string) => packageFile('tools/contracts/fixtures', name);

/** What has been released, and must keep working. */
export const RELEASED = {
  'schema.graphql': fixture('schema.graphql'),
  'openapi.json': fixture('openapi.json'),
  migrations: fixture('migrations.json'),
  /** A backup of a tenant with something of every kind, made by the first release. */
  database: fixture('first-database.jsonl.gz'),
  tenant: 'first-release',
  encryptionKey: 'the key of the first release',
};

export type Contracts = Record<'schema.graphql' | 'openapi.json', string>;

export const migrationChecksums = () =>
  Object.fromEntries([...readMigrations()].map(([name, sql]) => [name, sha256(sql)]));

/** `current` is what the code generates now. */
export function problemsOf(current: Contracts): string[] {
  const read = (file: string) => readFileSync(file, 'utf8');
  const breaks = [
    ...graphqlBreaks(read(RELEASED['schema.graphql']), current['schema.graphql']),
    ...openApiBreaks(JSON.parse(read(RELEASED['openapi.json'])), JSON.parse(current['openapi.json'])),
    ...migrationBreaks(JSON.parse(read(RELEASED.migrations)), migrationChecksums()),
  ];
  const stale = Object.entries(current).filter(([file, text]) => read(packageFile(file)) !== text);
  return [
    ...stale.map(([file]) => `${file} is out of date: run \`npm run schema:print\``),
    ...breaks.map((text) => `Breaks what was released: ${text}`),
  ];
}
