import { messageOf } from '@gatehouse/base';
import type { Environment } from '@gatehouse/config';
import { causeOf, discoverIssuer } from './issuer-client.service.js';
import { type IssuerSettings, readOidcSettings, settingName } from './oidc-settings.js';

export interface IssuerCheck {
  /** The environment variable that names the issuer. */
  setting: string;
  issuer: string;
  /** What is wrong and what to change. Absent if the issuer works. */
  problem?: string;
}

/** Fetches each issuer's discovery document and keys, as the hub would. Throws if the settings are not valid. */
export async function checkIssuers(environment: Environment): Promise<IssuerCheck[]> {
  const { provider, workloads } = readOidcSettings(environment);
  return Promise.all(
    (provider ? [provider, ...workloads] : workloads).map(async (settings) => ({
      setting: settingName(settings, 'ISSUER'),
      issuer: settings.issuer,
      problem: await problemOf(settings).catch((error: unknown) => explain(error, settings)),
    })),
  );
}

async function problemOf(settings: IssuerSettings): Promise<string | undefined> {
  const { server, keys } = await discoverIssuer(settings);
  await keys.reload();
  if (!keys.jwks()?.keys.length) return `It publishes no keys at ${server.jwks_uri}. Give it a signing key.`;
  if (settings.workload || (server.authorization_endpoint && server.token_endpoint)) return undefined;
  return 'It offers no sign-in in a browser. If it issues workload tokens, list it in GATEHOUSE_OIDC_WORKLOAD_ISSUERS.';
}

function explain(error: unknown, settings: IssuerSettings): string {
  const cause = (error as { cause?: { status?: number; body?: { issuer?: unknown } } }).cause;
  const setting = settingName(settings, 'ISSUER');
  if (typeof cause?.body?.issuer === 'string') return `It calls itself ${cause.body.issuer}. Set ${setting} to that.`;
  if (cause?.status) return `It answers ${cause.status} for its discovery document. Check ${setting}.`;
  const reason = causeOf(error) ?? messageOf(error);
  return /certificate/i.test(reason)
    ? `Its certificate is not trusted (${reason}). Name its authority's PEM file in NODE_EXTRA_CA_CERTS.`
    : `It cannot be read (${reason}). Check ${setting}, and ${settingName(settings, 'PROXY_URL')} if it is behind a proxy.`;
}
