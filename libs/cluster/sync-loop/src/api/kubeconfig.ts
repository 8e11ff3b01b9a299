import type { KubeConfig } from '@kubernetes/client-node';
import { load, YAMLException } from 'js-yaml';
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { z } from 'zod';
import { type ClusterAccess, credentialsOf, emptyKubeConfig } from './access.js';

/** An invalid kubeconfig. The message holds no part of a credential, so it may be shown and logged. */
export class KubeconfigError extends Error {
  constructor(problem: string) {
    super(`kubeconfig: ${problem}`);
  }
}

const USE_A_TOKEN = "use a service account's token, or connect the cluster with an agent";
const EMBED = 'names a file on the hub; embed it with `kubectl config view --minify --flatten`';
const REFUSED: Record<string, string> = {
  exec: `would run a command on the hub; ${USE_A_TOKEN}`,
  'auth-provider': `would run a plugin on the hub; ${USE_A_TOKEN}`,
  'proxy-url': 'is not supported; connect a cluster that the hub cannot reach with an agent',
  'certificate-authority': EMBED,
  'client-certificate': EMBED,
  'client-key': EMBED,
  tokenFile: 'names a file on the hub; give the token itself as `token`',
  'token-file': 'names a file on the hub; give the token itself as `token`',
  ...Object.fromEntries(
    ['as', 'as-uid', 'as-groups', 'as-user-extra'].map((key) => [key, `is not supported; ${USE_A_TOKEN}`]),
  ),
};

const text = z
  .string()
  .trim()
  .nullish()
  .transform((value) => value || undefined);
const settings = z.record(z.string(), z.unknown()).nullish();
const fileSchema = z.object({
  'current-context': text,
  contexts: z.array(z.object({ name: z.string(), context: z.object({ cluster: text, user: text }) })),
  clusters: z.array(z.object({ name: z.string(), cluster: settings })),
  users: z.array(z.object({ name: z.string(), user: settings })),
});
const clusterSchema = z.object({
  server: z.string().trim(),
  'certificate-authority-data': text,
  'insecure-skip-tls-verify': z.boolean().nullish(),
  'tls-server-name': text,
});
const userSchema = z.object({
  token: text.refine((token) => /^[\x21-\x7e]*$/.test(token ?? ''), 'must be one line of ASCII without spaces'),
  'client-certificate-data': text,
  'client-key-data': text,
  username: text,
  password: text,
});

/**
 * Reads a tenant's kubeconfig. Only checked fields of the current context reach the Kubernetes client, whose own
 * loader opens the files that a kubeconfig names.
 */
export function parseKubeconfig(source: string): ClusterAccess {
  const file = parse(fileSchema, readYaml(source), []);
  file.clusters.forEach(({ cluster }, index) => refuseUnsafe(cluster, `clusters.${index}.cluster`));
  file.users.forEach(({ user }, index) => refuseUnsafe(user, `users.${index}.user`));

  const current = file['current-context'] ?? (file.contexts.length === 1 ? file.contexts[0]?.name : undefined);
  const { context } = named(file.contexts, current, 'current-context');
  const cluster = parse(clusterSchema, named(file.clusters, context.cluster, "the context's cluster").cluster, [
    'cluster',
  ]);
  const user = parse(userSchema, named(file.users, context.user, "the context's user").user ?? {}, ['user']);
  const server = checkServer(cluster.server);
  const caData = cluster['certificate-authority-data'];
  const { 'client-certificate-data': certData, 'client-key-data': keyData, token, username, password } = user;

  checkPem('certificate-authority-data', caData, (pem) => new X509Certificate(pem));
  checkPem('client-certificate-data', certData, (pem) => new X509Certificate(pem));
  checkPem('client-key-data', keyData, createPrivateKey);
  if (!certData !== !keyData) throw new KubeconfigError('client-certificate-data and client-key-data go together');
  if (!token && !certData && !username) throw new KubeconfigError('the user has no token or client certificate');

  let loading: Promise<KubeConfig> | undefined;
  const loadConfig = async (): Promise<KubeConfig> => {
    const config = await emptyKubeConfig();
    const skipTLSVerify = cluster['insecure-skip-tls-verify'] ?? false;
    config.loadFromClusterAndUser(
      { name: 'cluster', server, caData, skipTLSVerify, tlsServerName: cluster['tls-server-name'] },
      { name: 'user', token, certData, keyData, username, password },
    );
    return config;
  };
  return { server, credentials: async () => credentialsOf(await (loading ??= loadConfig())) };
}

function readYaml(source: string): unknown {
  try {
    return load(source, { json: true });
  } catch (error) {
    // The parser's message is not used, because it quotes nearby text, which may be a credential.
    const line = error instanceof YAMLException && error.mark ? ` at line ${error.mark.line + 1}` : '';
    throw new KubeconfigError(`not one valid YAML or JSON document${line}`);
  }
}

function parse<T>(schema: z.ZodType<T>, value: unknown, path: string[]): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const place = [...path, ...(issue?.path ?? [])].join('.');
  throw new KubeconfigError(
    place ? `${place}: ${issue?.message}` : 'give the text of the file, not its path or base64',
  );
}

function refuseUnsafe(entry: Record<string, unknown> | null | undefined, place: string): void {
  for (const [key, reason] of Object.entries(REFUSED)) {
    if (entry?.[key]) throw new KubeconfigError(`${place}.${key} ${reason}`);
  }
}

function named<T extends { name: string }>(entries: T[], name: string | undefined, what: string): T {
  const entry = entries.find((candidate) => candidate.name === name);
  if (!entry) throw new KubeconfigError(name ? `${what} "${name}" is not defined` : `${what} is not set`);
  return entry;
}

function checkServer(server: string): string {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (url?.protocol !== 'https:' || url.username || url.password || url.search || url.hash) {
    throw new KubeconfigError('cluster.server must be an https:// address without credentials or a query');
  }
  return url.href.replace(/\/+$/, '');
}

function checkPem(field: string, data: string | undefined, read: (pem: Buffer) => unknown): void {
  try {
    if (data) read(Buffer.from(data, 'base64'));
  } catch {
    throw new KubeconfigError(`${field} is not PEM in base64; \`kubectl config view\` omits it without --raw`);
  }
}
