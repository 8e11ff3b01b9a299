import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import pg from 'pg';
import { freePort } from '@gatehouse/base';
import { startEmbeddedPostgres } from '@gatehouse/database';
import { printYaml } from '@gatehouse/manifests';
import { usableCores } from './engine-process.js';
import { cpuMilliseconds, peakMegabytes, resetPeak, seconds, timed, until, whole } from './measure.js';

export const zipped = (body: unknown) => gzipSync(JSON.stringify(body), { level: 1 });

export type Installation = Awaited<ReturnType<typeof install>>;
export type BenchTenant = Awaited<ReturnType<Installation['createTenant']>>;

/** Real `gatehouse serve` processes, on an embedded Postgres with its usual, durable settings. */
async function install(profileFolder?: string) {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
  const postgres = await startEmbeddedPostgres(folder);
  const postgresPid = Number.parseInt(readFileSync(join(folder, 'postgres/postmaster.pid'), 'utf8'));
  // A connection that is still closing when Postgres stops reports an error.
  const pool = new pg.Pool({ connectionString: postgres.url }).on('error', () => undefined);
  const [port, adminToken] = [await freePort(), randomBytes(16).toString('hex')];
  const sockets = new Agent({ keepAlive: true, maxFreeSockets: 20_000 });
  const processes: ChildProcess[] = [];

  /** A Buffer is sent as gzipped JSON. */
  function send(token: string, method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Buffer> {
    const headers = {
      ...{ authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      ...(Buffer.isBuffer(body) && { 'content-encoding': 'gzip' }),
    };
    return new Promise((resolve, reject) => {
      request({ host: '127.0.0.1', port, method, path, headers, agent: sockets, signal }, (response) => {
        buffer(response).then((bytes) => {
          if (response.statusCode! >= 300) reject(new Error(`${method} ${path}: ${response.statusCode} ${bytes}`));
          else resolve(response.headers['content-encoding'] ? gunzipSync(bytes) : bytes);
        }, reject);
      })
        .on('error', reject)
        .end(Buffer.isBuffer(body) || typeof body === 'string' ? body : JSON.stringify(body));
    });
  }
  const call = async (...args: Parameters<typeof send>): Promise<any> =>
    JSON.parse(String(await send(...args)) || 'null');

  async function serve(role: 'all' | 'api' | 'worker', settings = {}, cores = usableCores()) {
    const env = {
      ...{ PATH: process.env.PATH, OPA_PATH: process.env.OPA_PATH, DATABASE_URL: postgres.url },
      ...{ PORT: String(role === 'worker' ? await freePort() : port), GATEHOUSE_DATA_DIR: folder },
      ...{ GATEHOUSE_ADMIN_TOKEN: adminToken, GATEHOUSE_ENCRYPTION_KEY: adminToken, GATEHOUSE_LOG_LEVEL: 'warn' },
      // Every simulated client comes from one address.
      ...{ GATEHOUSE_REQUESTS_PER_MINUTE: '0', ...settings },
    };
    const profiling = profileFolder ? ['--cpu-prof', `--cpu-prof-dir=${profileFolder}`] : [];
    const command = [process.execPath, ...profiling, 'dist/gatehouse.js', 'serve', `--role=${role}`];
    const child = spawn('taskset', ['-c', cores.join(), ...command], { env });
    processes.push(child);
    for (const output of [child.stdout, child.stderr])
      output.on('data', (text) => /"level"|Error/.test(text) && process.stderr.write(text));
    await until(() => {
      if (child.exitCode !== null) throw new Error('The hub ended while starting.');
      return fetch(`http://127.0.0.1:${env.PORT}/readyz`).then(
        ({ ok }) => ok,
        () => false,
      );
    }, 200);
  }

  async function stopServing() {
    sockets.destroy();
    const running = processes.splice(0).filter((child) => child.exitCode === null && child.kill());
    await Promise.all(running.map((child) => once(child, 'exit')));
  }

  /** The time that work takes, what the hub's processes and Postgres spend on it, and the hub's peak memory. */
  async function measure(work: () => Promise<unknown>) {
    const pids = processes.map(({ pid }) => pid!);
    const used = () =>
      [pids.reduce((sum, pid) => sum + cpuMilliseconds(pid), 0), cpuMilliseconds(postgresPid)] as const;
    pids.forEach(resetPeak);
    const before = used();
    const time = await timed(work);
    const [hubCpu, postgresCpu] = used().map((total, index) => total - before[index]!) as [number, number];
    const megabytes = pids.reduce((sum, pid) => sum + peakMegabytes(pid), 0);
    const cost = `CPU ${seconds(hubCpu)} + ${seconds(postgresCpu)} in Postgres, ${whole(megabytes)} MB`;
    return { time, hubCpu, postgresCpu, megabytes, cost, text: `${seconds(time)} (${cost})` };
  }

  async function createTenant(name: string) {
    await call(adminToken, 'POST', '/api/v1/tenants', { name });
    const as = (token: string) => (method: string, path: string, body?: unknown) =>
      call(token, method, `/api/v1/tenants/${name}/${path}`, body);
    const member = async (role: string): Promise<string> => {
      await as(adminToken)('POST', 'members', { name: role, role });
      return (await as(adminToken)('POST', `members/${role}/tokens`, { name: 'bench' })).token;
    };
    const token = await member('admin');
    const [admin, approver] = [as(token), as(await member('approver'))];
    const sets = new Set<string>();

    async function upload(policySet: string, objects: object[]): Promise<number> {
      if (!sets.has(policySet)) await admin('POST', 'policy-sets', { name: policySet });
      sets.add(policySet);
      return (await admin('POST', `policy-sets/${policySet}/versions`, printYaml(objects))).number;
    }
    const reaches = (number: number, wanted: string) =>
      until(async () => {
        // Not through the API, where asking this often would be a tenth of the work that is measured.
        const [{ state }] = await sql(
          'SELECT state FROM changes WHERE number = $1 AND tenant_id = (SELECT id FROM tenants WHERE name = $2)',
          [number, name],
        );
        if (state === 'FAILED') throw new Error((await admin('GET', `changes/${number}`)).failures.join('\n'));
        return state === wanted;
      }, 100);
    /** Returns once the change's impact is stored. */
    async function propose(policySet: string, version: number): Promise<number> {
      const { number } = await admin('POST', 'changes', { title: 'A change', policySet, version, selector: {} });
      await reaches(number, 'IN_REVIEW');
      return number;
    }
    const approve = (number: number) => approver('POST', `changes/${number}/approvals`, {});
    async function graphql(fields: string) {
      const { data, errors } = await call(token, 'POST', '/graphql', {
        query: `{ tenant(name: "${name}") { ${fields} } }`,
      });
      if (errors) throw new Error(JSON.stringify(errors));
      return data.tenant;
    }
    const release = async (policySet: string, objects: object[]) =>
      approve(await propose(policySet, await upload(policySet, objects)));
    const consoleUrl = `http://127.0.0.1:${port}/t/${name}/violations#token=${token}`;
    return { consoleUrl, admin, upload, propose, approve, reaches, release, graphql };
  }

  const sql = async (text: string, values?: unknown[]): Promise<any[]> => (await pool.query(text, values)).rows;
  /** Waits until every cluster's violations rest on its current policies and inventory. */
  const evaluated = () =>
    until(async () => {
      const behind = await sql(`
        SELECT FROM violation_ledgers l JOIN inventories i USING (cluster_id) JOIN clusters c ON c.id = cluster_id
        WHERE l.basis = '' OR l.bundle_digest <> c.bundle_digest OR l.inventory_revision <> i.revision LIMIT 1`);
      return behind.length === 0;
    }, 40);

  async function remove() {
    await stopServing();
    await pool.end();
    await postgres.stop();
    rmSync(folder, { recursive: true });
  }
  return { send, call, serve, stopServing, measure, createTenant, pool, sql, evaluated, remove };
}

export async function withHub(profileFolder: string | undefined, work: (hub: Installation) => Promise<void>) {
  const hub = await install(profileFolder);
  try {
    await hub.serve('all');
    await work(hub);
  } finally {
    await hub.remove();
  }
}
