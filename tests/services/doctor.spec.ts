import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { freePort } from '@gatehouse/base';
import { type Environment, Settings } from '@gatehouse/config';
import { createDatabase, postgresUrl, sql, startHub, startRedis } from '@gatehouse/testing';
import { addressFindings } from '../../apps/cli/src/server/doctor/address-findings.js';
import { databaseFindings } from '../../apps/cli/src/server/doctor/database-findings.js';
import { checkKey } from '../../apps/cli/src/server/encryption-key.js';
import { runGatehouse } from '../../tools/testing/src/command.js';
import { serverFolder } from '../../tools/testing/src/server-program.js';
import { startProvider } from '../hub/oidc-provider.fixture.js';
import { forFile, forTest } from './services.fixture.js';

const folder = serverFolder();
afterAll(folder.remove);
const KEY = 'the key of the tests';
const hub = await forFile(startHub({ worker: false }));
await checkKey(hub.runtime.db, hub.runtime.cipher);

async function doctor(env: Environment) {
  const { code, output } = await runGatehouse(['doctor'], { env: { GATEHOUSE_DATA_DIR: folder.path, ...env } });
  return { code, lines: output.trim().split('\n') };
}
const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
const linesOf = async (check: typeof addressFindings, env: Environment) =>
  (await check(new Settings({ GATEHOUSE_DATA_DIR: folder.path, ...env }))).map(({ level, text }) => `${level} ${text}`);

async function serverThat(answer: RequestListener) {
  const server = createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

it('finds a sound installation in order', async () => {
  const [redis, provider] = await Promise.all([forTest(startRedis()), startProvider()]);
  onTestFinished(() => void provider.stop());
  provider.serve(hub.url);
  const result = await doctor({
    DATABASE_URL: hub.databaseUrl,
    GATEHOUSE_ENCRYPTION_KEY: KEY,
    REDIS_URL: redis.url,
    GATEHOUSE_OIDC_ISSUER: provider.issuer,
    GATEHOUSE_OIDC_CLIENT_ID: 'gatehouse',
    GATEHOUSE_PUBLIC_URL: hub.url,
  });
  expect(result).toEqual({
    code: 0,
    lines: matching(
      /^ok +database +PostgreSQL 18.* in the schema public. All migrations are applied/,
      /^ok +Redis +A job passed through Redis/,
      /^ok +issuer +http.* publishes its keys/,
      /^ok +compiler +OPA v1.* passed the self-test/,
      /^ok +address +Gatehouse answers at/,
    ),
  });
});

it('says what to change for every part that is wrong, and shows no password', async () => {
  const redis = await forTest(startRedis(undefined, { config: ['requirepass right'] }));
  const stranger = await serverThat((_, response) => response.writeHead(404).end());
  const result = await doctor({
    DATABASE_URL: Object.assign(new URL(hub.databaseUrl), { password: 'hunter2' }).href,
    REDIS_URL: redis.url.replace('//', '//:hunter2@'),
    GATEHOUSE_OIDC_ISSUER: stranger,
    GATEHOUSE_OIDC_CLIENT_ID: 'gatehouse',
    OPA_PATH: `${folder.path}/opa`,
    GATEHOUSE_PUBLIC_URL: stranger,
  });
  expect(result).toEqual({
    code: 1,
    lines: matching(
      /^problem +database .*password authentication failed.*Check DATABASE_URL/,
      /^problem +Redis .*Check the user and the password in REDIS_URL/,
      /^problem +issuer .*answers 404.*Check GATEHOUSE_OIDC_ISSUER/,
      /^problem +compiler .*OPA_PATH/,
      /^problem +address .*answers 404, but not as Gatehouse/,
    ),
  });
  expect(result.lines.join()).not.toContain('hunter2');
});

it('finds missing rights, too few connections and a wrong key, and changes nothing', async () => {
  const empty = await createDatabase(postgresUrl(), { empty: true });
  await sql(empty, "CREATE ROLE powerless LOGIN PASSWORD 'password'");
  const DATABASE_URL = Object.assign(new URL(empty), { username: 'powerless', password: 'password' }).href;
  expect(await linesOf(databaseFindings, { DATABASE_URL, GATEHOUSE_DATABASE_POOL_SIZE: '200' })).toEqual(
    matching(
      /^ok .*The next start applies \d+ of the migrations/,
      /^warning .*may open 410 connections, but max_connections is 400/,
      /^warning GATEHOUSE_ENCRYPTION_KEY is not set/,
      /^problem .*cannot create the schema bullmq/,
      /^problem .*cannot create tables in public/,
      /^problem .*GRANT gatehouse_tenant TO this user/,
    ),
  );
  expect(await linesOf(databaseFindings, { DATABASE_URL: empty, GATEHOUSE_ENCRYPTION_KEY: KEY })).toEqual(
    matching(/^ok/),
  );
  expect(await sql(empty, "SELECT FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  const wrongKey = { DATABASE_URL: hub.databaseUrl, GATEHOUSE_ENCRYPTION_KEY: `not ${KEY}` };
  expect(await linesOf(databaseFindings, wrongKey)).toEqual(matching(/^ok/, /^problem .*encrypted with another key/));
});

it('finds a public address that is unset, silent, redirected or not ready', async () => {
  const at = (GATEHOUSE_PUBLIC_URL: string) => linesOf(addressFindings, { GATEHOUSE_PUBLIC_URL });
  expect(await linesOf(addressFindings, { HOST: '0.0.0.0' })).toEqual(matching(/^warning .*Set GATEHOUSE_PUBLIC_URL/));
  expect(await at(`http://127.0.0.1:${await freePort()}`)).toEqual(matching(/^problem .*ECONNREFUSED.*Start the hub/));
  const gate = await serverThat((_, response) => response.writeHead(302, { location: '/sign-in?state=1' }).end());
  expect(await at(gate)).toEqual(matching(/^problem .*redirects to \/sign-in, /));
  hub.runtime.readiness.draining = true;
  expect(await at(hub.url)).toEqual(matching(/^problem .*is not ready. This process is stopping/));
});
