import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stopWhenOrphaned } from '@gatehouse/database';

const NOBODY = 65534;
/** Postgres and PgBouncer refuse to run as root. */
const USER = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
const ENV = { PATH: `${process.env.PATH}:/usr/sbin`, LC_ALL: 'C' };

/** A temporary folder of the user that servers run as. */
export function serverFolder() {
  const path = mkdtempSync(join(tmpdir(), 'gatehouse-server-'));
  const handOver = (file: string) => USER.uid && chownSync(file, NOBODY, NOBODY);
  handOver(path);
  chmodSync(path, 0o755);
  return {
    path,
    write(name: string, text: string | Buffer) {
      writeFileSync(join(path, name), text, { mode: 0o600 });
      handOver(join(path, name));
      return join(path, name);
    },
    run: (program: string, ...args: string[]) =>
      execFileSync(program, args, { ...USER, cwd: path, env: ENV, stdio: 'pipe' }),
    remove: () => rmSync(path, { recursive: true, force: true }),
  };
}

export type ServerFolder = ReturnType<typeof serverFolder>;

/** Starts a server, and waits for `ready` in its output. It gets `signal` at `stop`, or when this process ends. */
export async function startServer(
  [program, ...args]: string[],
  options: { cwd: string; ready: RegExp; signal: string },
) {
  const server = spawn(program!, args, {
    ...USER,
    cwd: options.cwd,
    env: ENV,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  stopWhenOrphaned(server, options.signal);
  let output = '';
  await new Promise<void>((resolve, reject) => {
    for (const stream of [server.stdout, server.stderr]) {
      stream.on('data', (text) => options.ready.test((output = output.slice(-4000) + text)) && resolve());
    }
    server.on('error', (error) => reject(new Error(`${error.message}. docs/contributing.md lists what tests need.`)));
    server.on('close', (code) => reject(new Error(`${program} ended with code ${code}:\n${output}`)));
  });
  const exited = once(server, 'exit');
  return async () => {
    server.kill(`SIG${options.signal}` as NodeJS.Signals);
    await exited;
  };
}

/** A program of the newest Postgres that Debian's packages have installed, or else the one on the PATH. */
export function postgresProgram(name: string) {
  try {
    return `/usr/lib/postgresql/${Math.max(...readdirSync('/usr/lib/postgresql').map(Number))}/bin/${name}`;
  } catch {
    return name;
  }
}

/** Makes a private CA, and a certificate from it for `localhost` and no address, which clients can use too. */
export function makeCertificates(folder: ServerFolder, name = 'server') {
  const file = (suffix: string) => join(folder.path, `${name}-${suffix}.pem`);
  const files = { ca: file('ca'), cert: file('cert'), key: file('key') };
  const request = 'req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' ');
  folder.run('openssl', ...request, '-subj', `/CN=${name} CA`, '-keyout', file('ca-key'), '-out', files.ca);
  folder.run(
    'openssl',
    ...request,
    ...['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost', '-addext', 'basicConstraints=CA:FALSE'],
    ...['-CA', files.ca, '-CAkey', file('ca-key'), '-keyout', files.key, '-out', files.cert],
  );
  return files;
}
