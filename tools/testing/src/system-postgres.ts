import { freePort } from '@gatehouse/base';
import { sql } from './postgres.js';
import { postgresProgram, serverFolder, startServer } from './server-program.js';

export const PASSWORD = 'the-password';

interface Options {
  settings?: Record<string, string>;
  /** The lines of pg_hba.conf. */
  access?: string[];
  /** The port of the primary that it is a streaming standby of. */
  standbyOf?: number;
  /** Puts the data on a file system of this size, in a mount namespace of its own. Linux only. */
  diskMegabytes?: number;
}

/** The system's Postgres on loopback. Its superuser is `postgres`. */
export async function startSystemPostgres({ settings, access, standbyOf, diskMegabytes }: Options = {}) {
  const [folder, port] = [serverFolder(), await freePort()];
  const urlAt = (at: number, user = 'postgres', database = user) =>
    `postgresql://${user}:${PASSWORD}@127.0.0.1:${at}/${database}`;
  if (standbyOf) {
    folder.run(postgresProgram('pg_basebackup'), '-RND', 'data', '--checkpoint=fast', '-d', urlAt(standbyOf));
  } else {
    const flags = ['-U', 'postgres', '--auth=scram-sha-256', `--pwfile=${folder.write('password', PASSWORD)}`];
    folder.run(postgresProgram('initdb'), '-ND', 'data', '--encoding=UTF8', ...flags);
  }
  if (access) folder.write('data/pg_hba.conf', access.join('\n'));
  const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', fsync: 'off', ...settings };
  const postgres = [postgresProgram('postgres'), ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)];
  // Mounting needs the namespace's root, whom Postgres refuses, so a second namespace makes it an ordinary user again.
  const mount = `mkdir disk && mount -t tmpfs -o size=${diskMegabytes}m tmpfs disk && cp -r data disk && exec "$@"`;
  const onDisk = ['unshare', '-rm', 'sh', '-c', mount, 'sh', 'unshare', '--map-user=1', '--map-group=1'];
  const command = diskMegabytes ? [...onDisk, ...postgres, '-D', 'disk/data'] : [...postgres, '-D', 'data'];
  const crash = await startServer(command, { cwd: folder.path, ready: /is ready to accept/, signal: 'QUIT' });
  const url = urlAt(port);
  return {
    port,
    url,
    /** Creates a user with a database of the same name, and returns its URL. */
    async createOwner(name: string) {
      await sql(url, `CREATE ROLE ${name} LOGIN CREATEROLE PASSWORD '${PASSWORD}'`);
      await sql(url, `CREATE DATABASE ${name} OWNER ${name}`);
      return urlAt(port, name);
    },
    urlFor: (user: string, database: string) => urlAt(port, user, database),
    async stop() {
      await crash();
      folder.remove();
    },
  };
}

export type SystemPostgres = Awaited<ReturnType<typeof startSystemPostgres>>;

/** PgBouncer with its default settings, offering one user's database once in each mode, under the mode's name. */
export async function startPgBouncer(postgresPort: number, user: string) {
  const [folder, port] = [serverFolder(), await freePort()];
  const modes = ['session', 'transaction', 'statement'];
  const lines = [
    '[databases]',
    ...modes.map((mode) => `${mode} = host=127.0.0.1 port=${postgresPort} dbname=${user} pool_mode=${mode}`),
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    `auth_file = ${folder.write('users', `"${user}" "${PASSWORD}"\n`)}`,
  ];
  const command = ['pgbouncer', folder.write('pgbouncer.ini', lines.join('\n'))];
  const stop = await startServer(command, { cwd: folder.path, ready: /process up/, signal: 'KILL' });
  return {
    url: (mode: string) => `postgresql://${user}:${PASSWORD}@127.0.0.1:${port}/${mode}`,
    stop: () => stop().then(folder.remove),
  };
}
