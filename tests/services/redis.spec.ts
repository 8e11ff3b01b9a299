import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect } from 'node:net';
import { createServer } from 'node:tls';
import { Redis, type RedisOptions } from 'ioredis';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '@gatehouse/base';
import { checkRedis } from '@gatehouse/queue';
import { createDatabase, eventually, postgresUrl, startHub, startRedis } from '@gatehouse/testing';
import { runGatehouse } from '../../tools/testing/src/command.js';
import { makeCertificates, serverFolder } from '../../tools/testing/src/server-program.js';
import { expectJobToPass, expectRelease, forTest, readiness } from './services.fixture.js';

const folder = serverFolder();
afterAll(folder.remove);
const tls = makeCertificates(folder);
const TLS_CLIENT = { tls: { ca: readFileSync(tls.ca), servername: 'localhost' } };
const SAFE_USER = ['user default off', 'user hub on >secret ~bull:* ~{bull}:* +@all -@dangerous'];

const redisWith = (options: Parameters<typeof startRedis>[1]) => forTest(startRedis(undefined, options));
const hubWith = (REDIS_URL: string) => forTest(startHub({ env: { REDIS_URL, GATEHOUSE_LOG_LEVEL: 'silent' } }));

async function call(port: number, command: string, options: RedisOptions = {}) {
  const client = new Redis({ host: '127.0.0.1', port, retryStrategy: null, enableReadyCheck: false, ...options });
  const [name, ...args] = command.split(' ');
  return client
    .on('error', () => undefined)
    .call(name!, ...args)
    .finally(() => client.disconnect()) as Promise<any>;
}

describe('a user with limited rights', () => {
  it('needs no dangerous command', async () => {
    const { port } = await redisWith({ config: [...SAFE_USER, 'user admin on >secret ~* +@all'] });
    await expectRelease(await hubWith(`redis://hub:secret@127.0.0.1:${port}/3`));
    const admin = { username: 'admin', password: 'secret' };
    expect(await call(port, 'ACL LOG', admin)).toEqual([]);
    expect(await call(port, 'INFO keyspace', admin)).toMatch(/^# Keyspace\s+db3:\S+\s+$/);
  });

  it('stops the start, with the remedy, if the queue cannot work', async () => {
    const config = [
      ...SAFE_USER,
      'user weak on >secret ~* +@all -@scripting',
      'user deaf on >secret ~* +@all -@blocking',
    ];
    const { port } = await redisWith({ config });
    const at = (user: string, rest = '') => `redis://${user}127.0.0.1:${port}${rest}`;
    await expect(hubWith(at('deaf:secret@'))).rejects.toThrow(/NOPERM.*bzpopmin.*Give the user/);
    await expect(checkRedis(at('hub:secret@', '?prefix=other'))).rejects.toThrow(/NOPERM.*on the keys/);
    await expect(checkRedis(at('hub:wrong@'))).rejects.toThrow(/WRONGPASS.*Check the user and the password/);
    await expect(checkRedis(at(''))).rejects.toThrow(/NOAUTH.*Check the user and the password/);
    await expect(checkRedis(at('hub:secret@', '/99'))).rejects.toThrow("Remove the database's number");

    // A plain `serve` runs its worker as a child process, and must not go on without one.
    const DATABASE_URL = await createDatabase(postgresUrl());
    const env = { DATABASE_URL, REDIS_URL: at('weak:secret@'), GATEHOUSE_DATA_DIR: folder.path };
    expect(await runGatehouse(['serve'], { env })).toEqual({
      code: 1,
      output: expect.stringMatching(/Cannot use Redis: NOPERM.*Give the user[^]*The worker process did not start/),
    });
  });
});

it('is not ready while Redis is a replica, and carries on once the address leads to a master', async () => {
  const [first, second] = await Promise.all([redisWith({}), redisWith({})]);
  const hub = await hubWith(first.url);
  await expectJobToPass(hub);
  await call(first.port, `REPLICAOF 127.0.0.1 ${second.port}`);
  expect(await readiness(hub)).toBe(503);
  await expect(checkRedis(first.url)).rejects.toThrow(/READONLY.*must lead to the master/);
  await call(first.port, 'REPLICAOF NO ONE');
  await expectJobToPass(hub);
});

it('runs on a cluster of three masters, from the address of any', async () => {
  const nodes = await Promise.all(
    [0, 1, 2].map(async () => {
      const bus = await freePort();
      const config = ['cluster-enabled yes', `cluster-port ${bus}`, 'user hub on >secret ~{bull}:* +@all -@dangerous'];
      return { ...(await redisWith({ config })), bus };
    }),
  );
  for (const [index, { port }] of nodes.entries()) {
    await call(port, `CLUSTER SET-CONFIG-EPOCH ${index + 1}`);
    await call(port, `CLUSTER ADDSLOTSRANGE ${index * 6000} ${Math.min(index * 6000 + 5999, 16383)}`);
  }
  for (const { port, bus } of nodes.slice(1)) await call(nodes[0]!.port, `CLUSTER MEET 127.0.0.1 ${port} ${bus}`);
  for (const { port } of nodes)
    await eventually(async () => expect(await call(port, 'CLUSTER INFO')).toContain('state:ok'));

  const urls = nodes.map(({ port }) => `redis://hub:secret@127.0.0.1:${port}`);
  for (const url of urls) expect(await checkRedis(url)).toBe('Redis in cluster mode');
  expect(await Promise.all(nodes.map(({ port }) => call(port, 'DBSIZE')))).toEqual([0, 0, 0]);
  await expect(checkRedis(`${urls[0]}/1`)).rejects.toThrow("Remove the database's number");
  await expectRelease(await hubWith(urls[0]!));
});

describe('TLS', () => {
  it("checks the server's certificate, and offers the client's", async () => {
    const { port } = await redisWith({ tls });
    const client = `cert=${tls.cert}&key=${tls.key}`;
    await expectJobToPass(await hubWith(`rediss://localhost:${port}?ca=${tls.ca}&${client}`));
    await expect(checkRedis(`rediss://localhost:${port}?${client}`)).rejects.toThrow('Set ca= in REDIS_URL');
    await expect(checkRedis(`rediss://127.0.0.1:${port}?ca=${tls.ca}&${client}`)).rejects.toThrow('Use a name in');
    await expect(checkRedis(`rediss://localhost:${port}?ca=${tls.ca}.missing`)).rejects.toThrow('ca= cannot be read');
    await expect(checkRedis(`redis://localhost:${port}`)).rejects.toThrow('starts with rediss for TLS');
  });

  it('names the server on every connection, as a proxy that routes by SNI needs', async () => {
    const redis = await redisWith({});
    const names: unknown[] = [];
    const proxy = createServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, (near) => {
      names.push(near.servername);
      const far = connect(redis.port, '127.0.0.1');
      for (const socket of [near, far]) socket.on('error', () => undefined);
      near.pipe(far).pipe(near);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    await checkRedis(`rediss://localhost:${(proxy.address() as AddressInfo).port}?ca=${tls.ca}`);
    expect(names).toEqual(['localhost', 'localhost']);
  });
});

it('follows Sentinel, over TLS and with passwords, to the replica that it promotes', async () => {
  const common = ['tls-auth-clients no', 'tls-replication yes'];
  const data = [...common, 'requirepass data', 'masterauth data', 'repl-diskless-sync-delay 0'];
  const master = await redisWith({ tls, config: data });
  const replica = await redisWith({ tls, config: [...data, `replicaof 127.0.0.1 ${master.port}`] });
  const asData = { ...TLS_CLIENT, password: 'data' };
  await eventually(async () => expect(await call(master.port, 'INFO replication', asData)).toContain('state=online'));
  const watch = [`monitor main 127.0.0.1 ${master.port} 1`, 'auth-pass main data', 'down-after-milliseconds main 1000'];
  const config = [...common, 'requirepass watch', ...watch.map((line) => `sentinel ${line}`)];
  const sentinel = await redisWith({ tls, sentinel: true, config });
  const url = (name: string, password: string) =>
    `rediss+sentinel://:data@localhost:${sentinel.port}/${name}?ca=${tls.ca}&sentinelPassword=${password}`;

  await expect(checkRedis(url('other', 'watch'))).rejects.toThrow('knows no master "other"');
  await expect(checkRedis(url('main', ''))).rejects.toThrow('Set sentinelPassword=');
  await expect(checkRedis(`rediss://:watch@localhost:${sentinel.port}?ca=${tls.ca}`)).rejects.toThrow('is a Sentinel');
  // The first address is no Sentinel, so the second must be asked.
  const hub = await hubWith(url('main', 'watch').replace('@', `@localhost:${replica.port},`));
  await expectJobToPass(hub);
  await master.stop();
  await expectJobToPass(hub);
  expect((await call(replica.port, 'ROLE', asData))[0]).toBe('master');
});
