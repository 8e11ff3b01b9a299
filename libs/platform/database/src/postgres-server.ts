import pg from 'pg';
import { messageOf, withDeadline } from '@gatehouse/base';
import { type DatabaseAddress, parseDatabaseUrl, type Route } from './database-url.js';

type Prepare = (client: pg.Client) => Promise<unknown>;

const NO_TLS = 'The server does not support SSL connections';
const READ_ONLY_TRANSACTION = '25006';
const DISK_FULL = '53100';

// The API answers 503 to errors with these words.
const UNREACHABLE = "Can't reach database";
const NO_WRITES = 'the database system is taking no writes';

/** Whether an error says that the database cannot serve at present, whatever was asked of it. */
export function isDatabaseOutage(error: unknown): boolean {
  return [UNREACHABLE, NO_WRITES].some((words) => messageOf(error).includes(words));
}

const ADVICE: [RegExp, string][] = [
  [/altnames/, 'Use a name that the certificate has, or sslmode=verify-ca, in'],
  [/self.signed|unable to (verify|get)/, "Set sslrootcert= to the file of the server's CA in"],
  [new RegExp(NO_TLS), 'Turn TLS on at the server, or change sslmode= in'],
  [/no encryption|SSL required/, 'Check pg_hba.conf, and sslmode= in'],
  [/unsupported startup parameter/, 'A pooler refuses that parameter: set it with ALTER ROLE, and remove it from'],
  [new RegExp(NO_WRITES), 'Name the primary in'],
];

export async function requireWritable(client: pg.ClientBase | pg.Pool): Promise<void> {
  const { rowCount } = await client.query("SELECT WHERE current_setting('transaction_read_only')::boolean");
  if (rowCount) throw new Error(`${NO_WRITES}, as it is a standby or set to read-only`);
}

export const ignore = (): void => undefined;

/** Opens connections to the server at one URL, and remembers which of the URL's routes leads there. */
export class PostgresServer {
  readonly address: DatabaseAddress;
  /** When, by `performance.now()`, it last could not be reached or refused to write. */
  lastOutage = -Infinity;
  private readonly connections = new Set<pg.Client>();
  private route?: Promise<Route>;

  constructor(
    url: string,
    private readonly options: { setting?: string; mayBeReadOnly?: boolean } = {},
  ) {
    this.address = parseDatabaseUrl(url, this.setting);
  }

  get setting(): string {
    return this.options.setting ?? 'DATABASE_URL';
  }

  async connect(prepare?: Prepare): Promise<pg.Client> {
    const client = new (this.clientClass(prepare))();
    await client.connect();
    return client;
  }

  /** The class of a pool's clients. Each has run `prepare` by the time that it counts as connected. */
  clientClass(prepare?: Prepare): new () => pg.Client {
    // TCP keep-alive detects a server that disappeared without closing its connections.
    const config = { ...this.address.config, ssl: true, keepAlive: true, keepAliveInitialDelayMillis: 10_000 };
    const open = (client: pg.Client, connect: () => Promise<unknown>): Promise<void> =>
      this.open(client, connect, prepare);
    return class extends pg.Client {
      constructor() {
        super(config);
        // An `error` event would otherwise end the process. The running query still fails.
        this.on('error', ignore);
      }

      override connect(): Promise<pg.Client>;
      override connect(callback: (error: Error) => void): void;
      override connect(callback?: (error: Error) => void): Promise<pg.Client> | void {
        const opening = open(this, () => super.connect());
        if (!callback) return opening.then(() => this);
        opening.then(callback as () => void, callback);
      }
    };
  }

  /** Breaks every connection, so that new ones are made to wherever the address now leads. */
  dropConnections(reason: string): void {
    this.lastOutage = performance.now();
    this.route = undefined;
    for (const client of this.connections) client.connection.stream.destroy(new Error(`${UNREACHABLE}: ${reason}`));
  }

  private async open(client: pg.Client, connect: () => Promise<unknown>, prepare?: Prepare): Promise<void> {
    try {
      this.direct(client, await (this.route ??= this.findRoute()));
      await connect();
      await this.inTime(this.checkRole(client).then(() => prepare?.(client)));
    } catch (cause) {
      this.lastOutage = performance.now();
      this.route = undefined;
      client.connection.stream.destroy();
      const reason = messageOf(cause).replace(/\.$/, '');
      const advice = ADVICE.find(([pattern]) => pattern.test(reason))?.[1] ?? 'Check';
      throw new Error(`${UNREACHABLE}: ${reason}. ${advice} ${this.setting}.`, { cause });
    }
    this.connections.add(client.once('end', () => this.connections.delete(client)));
    client.connection.prependListener('errorMessage', (error: pg.DatabaseError) => {
      if (error.code !== READ_ONLY_TRANSACTION && error.code !== DISK_FULL) return;
      this.lastOutage = performance.now();
      Object.assign(error, { message: `${NO_WRITES}: ${error.message}` });
      if (error.code === READ_ONLY_TRANSACTION) process.nextTick(() => client.connection.stream.destroy(error));
    });
  }

  /** `pg` fixes a client's address when it is made, but a pool makes clients before a route can be awaited. */
  private direct(client: pg.Client, { host = client.host, port = client.port, tls }: Route): void {
    const ssl = tls && this.address.tlsOptions();
    // The connection's parameters pick the line of a password file.
    const { connectionParameters } = client as pg.Client & { connectionParameters: object };
    for (const part of [client, client.connection, connectionParameters]) Object.assign(part, { host, port, ssl });
  }

  /** Tries the routes in order, as psql does with `target_session_attrs=read-write`. */
  private async findRoute(): Promise<Route> {
    const { routes, config } = this.address;
    if (routes.length === 1 && routes[0]) return routes[0];
    const reasons = new Set<string>();
    const silentHosts = new Set<string>();
    for (const route of routes) {
      const place = `${route.host}:${route.port}`;
      if (silentHosts.has(place)) continue;
      const trial = new pg.Client({ ...config, ssl: true }).on('error', ignore);
      try {
        this.direct(trial, route);
        await trial.connect();
        await this.inTime(this.checkRole(trial));
        return route;
      } catch (error) {
        const reason = messageOf(error);
        if (reason === 'timeout expired') silentHosts.add(place);
        reasons.add(reason);
      } finally {
        void trial.end();
      }
    }
    if (reasons.size > 1) reasons.delete(NO_TLS);
    throw new Error([...reasons].join('; '));
  }

  private async checkRole(client: pg.Client): Promise<void> {
    if (!this.options.mayBeReadOnly) await requireWritable(client);
  }

  /** A pooler accepts a connection at once, and then holds its first query until it has one to the server. */
  private inTime<T>(work: Promise<T>): Promise<T> {
    return withDeadline(this.address.config.connectionTimeoutMillis ?? 0, work);
  }
}
