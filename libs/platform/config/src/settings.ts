import { isIP } from 'node:net';
import { resolve } from 'node:path';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';

export type Environment = Record<string, string | undefined>;

/** Parses environment variables, naming each that is wrong but never its value. An empty one counts as unset. */
export function readEnvironment<Shape extends z.ZodRawShape>(
  environment: Environment,
  shape: Shape,
): z.output<z.ZodObject<Shape>> {
  const result = z
    .object(shape)
    .safeParse(Object.fromEntries(Object.entries(environment).filter(([, value]) => value)));
  if (result.success) return result.data;
  const lines = result.error.issues.map((issue) => `  ${issue.path.join('.')}: ${issue.message}`);
  throw new Error(`The settings are not valid:\n${lines.join('\n')}`);
}

export function wholeNumber(min: number, max: number): z.ZodCoercedNumber {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

const url = (protocol: RegExp, example: string): z.ZodOptional<z.ZodString> =>
  z
    .string()
    .refine((text) => protocol.test(text), `must be a URL such as ${example}`)
    .optional();

const list = z.string().transform((text) => text.split(',').flatMap((item) => item.trim() || []));
const isRange = (text: string): boolean => isIP(text) !== 0 || ipaddr.isValidCIDR(text);

const CORE = {
  PORT: wholeNumber(0, 65535).default(4000),
  HOST: z.string().default('127.0.0.1'),
  DATABASE_URL: url(/^postgres(ql)?:\/\//, 'postgresql://user:password@host/gatehouse'),
  DATABASE_DIRECT_URL: url(/^postgres(ql)?:\/\//, 'postgresql://user:password@host/gatehouse'),
  REDIS_URL: url(/^rediss?(\+sentinel)?:\/\//, 'redis://host:6379'),
  GATEHOUSE_DATA_DIR: z.string().default('.gatehouse'),
  GATEHOUSE_PUBLIC_URL: url(/^https?:\/\/[^\s/]+\/?$/, 'https://gatehouse.example.com'),
  GATEHOUSE_ADMIN_TOKEN: z.string().regex(/^\S+$/, 'must hold no spaces').optional(),
  GATEHOUSE_ENCRYPTION_KEY: z.string().min(16, 'must be at least 16 characters; try `openssl rand -hex 32`').optional(),
  GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS: list.default([]),
  GATEHOUSE_ALLOW_PRIVATE_ADDRESSES: z.stringbool({ error: 'must be true or false' }).optional(),
  GATEHOUSE_LOG_LEVEL: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  GATEHOUSE_DATABASE_POOL_SIZE: wholeNumber(4, 1000).default(16),
  GATEHOUSE_ENGINE_THREADS: wholeNumber(1, 256).optional(),
  GATEHOUSE_STALE_AFTER_SECONDS: wholeNumber(1, 31_536_000).default(300),
  GATEHOUSE_SNAPSHOT_STALE_AFTER_SECONDS: wholeNumber(1, 31_536_000).default(7 * 86_400),
  GATEHOUSE_MAX_QUEUED_JOBS: wholeNumber(1, 10_000_000).default(20_000),
  GATEHOUSE_REQUESTS_PER_MINUTE: wholeNumber(0, 1_000_000_000).default(30_000),
  GATEHOUSE_TRUSTED_PROXIES: list
    .refine((ranges) => ranges.every(isRange), 'must be addresses or ranges such as 10.0.0.0/8, separated by commas')
    .default([]),
  GATEHOUSE_SHUTDOWN_DELAY_SECONDS: wholeNumber(0, 600).default(0),
};

/** The settings that all of the hub shares. A feature reads its own from `environment`, in its constructor. */
export class Settings {
  readonly port: number;
  readonly host: string;
  readonly databaseUrl?: string;
  readonly databaseDirectUrl?: string;
  readonly redisUrl?: string;
  readonly dataDir: string;
  readonly adminToken?: string;
  readonly encryptionKey?: string;
  readonly previousEncryptionKeys: string[];
  readonly allowPrivateAddresses: boolean;
  readonly logLevel: string;
  readonly databasePoolSize: number;
  readonly engineThreads?: number;
  readonly staleAfterSeconds: number;
  readonly snapshotStaleAfterSeconds: number;
  readonly maxQueuedJobs: number;
  readonly requestsPerMinute: number;
  readonly trustedProxies: string[];
  readonly shutdownDelaySeconds: number;
  private readonly configuredUrl?: string;
  private boundPort?: number;

  constructor(readonly environment: Environment) {
    const values = readEnvironment(environment, CORE);
    this.port = values.PORT;
    this.host = values.HOST;
    this.databaseUrl = values.DATABASE_URL;
    this.databaseDirectUrl = values.DATABASE_DIRECT_URL;
    if (this.databaseDirectUrl && !this.databaseUrl) {
      throw new Error('The settings are not valid:\n  DATABASE_DIRECT_URL: needs DATABASE_URL beside it');
    }
    this.redisUrl = values.REDIS_URL;
    this.dataDir = resolve(values.GATEHOUSE_DATA_DIR);
    this.configuredUrl = values.GATEHOUSE_PUBLIC_URL?.replace(/\/$/, '');
    this.adminToken = values.GATEHOUSE_ADMIN_TOKEN;
    this.encryptionKey = values.GATEHOUSE_ENCRYPTION_KEY;
    this.previousEncryptionKeys = values.GATEHOUSE_PREVIOUS_ENCRYPTION_KEYS;
    this.allowPrivateAddresses = values.GATEHOUSE_ALLOW_PRIVATE_ADDRESSES ?? !values.DATABASE_URL;
    this.logLevel = values.GATEHOUSE_LOG_LEVEL;
    this.databasePoolSize = values.GATEHOUSE_DATABASE_POOL_SIZE;
    this.engineThreads = values.GATEHOUSE_ENGINE_THREADS;
    this.staleAfterSeconds = values.GATEHOUSE_STALE_AFTER_SECONDS;
    this.snapshotStaleAfterSeconds = values.GATEHOUSE_SNAPSHOT_STALE_AFTER_SECONDS;
    this.maxQueuedJobs = values.GATEHOUSE_MAX_QUEUED_JOBS;
    this.requestsPerMinute = values.GATEHOUSE_REQUESTS_PER_MINUTE;
    this.trustedProxies = values.GATEHOUSE_TRUSTED_PROXIES;
    this.shutdownDelaySeconds = values.GATEHOUSE_SHUTDOWN_DELAY_SECONDS;
  }

  /** Where people and agents reach the hub, with no trailing slash. */
  get publicUrl(): string {
    const host = ['0.0.0.0', '::'].includes(this.host) ? 'localhost' : this.host;
    return this.configuredUrl ?? `http://${host.includes(':') ? `[${host}]` : host}:${this.boundPort ?? this.port}`;
  }

  /** Records the port that the server bound, which differs from `port` when `PORT=0`. */
  listeningOn(port: number): void {
    this.boundPort = port;
  }
}
