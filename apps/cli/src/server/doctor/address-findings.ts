import { messageOf } from '@gatehouse/base';
import type { Settings } from '@gatehouse/config';
import { type Finding, ok, problem, warning } from './finding.js';

const LOOPBACK = /^(localhost|127\.[\d.]+|\[?::1\]?)$/;
const ANSWER_MILLISECONDS = 10_000;

/** Calls the public address without a token, since it may lead to someone else. */
export async function addressFindings({ environment, host, publicUrl }: Settings): Promise<Finding[]> {
  if (!environment.GATEHOUSE_PUBLIC_URL) {
    return LOOPBACK.test(host)
      ? [ok(`GATEHOUSE_PUBLIC_URL is not set, and only this machine can reach ${publicUrl}.`)]
      : [
          warning(
            `Agents' manifests and links will name ${publicUrl}. Set GATEHOUSE_PUBLIC_URL to where others reach the hub.`,
          ),
        ];
  }
  const { protocol, hostname } = new URL(publicUrl);
  const isExposed = protocol === 'http:' && !LOOPBACK.test(hostname);
  return [
    await callHub(publicUrl).catch((error: unknown) => problem(explain(publicUrl, error))),
    ...(isExposed ? [warning('Tokens travel to it unencrypted. Put a TLS proxy before the hub, and use https.')] : []),
  ];
}

async function callHub(url: string): Promise<Finding> {
  const get = (path: string): Promise<Response> =>
    fetch(url + path, { redirect: 'manual', signal: AbortSignal.timeout(ANSWER_MILLISECONDS) });
  const answer = await get('/api/openapi.json');
  const location = answer.headers.get('location');
  if (location) {
    return problem(
      `${url} redirects to ${location.split('?')[0]}, and agents follow no redirect. ` +
        'Set GATEHOUSE_PUBLIC_URL to the final address, or let /api/ past the sign-in of the proxy.',
    );
  }
  if (!answer.ok || !/"title":"Gatehouse/.test(await answer.text())) {
    return problem(
      `${url} answers ${answer.status}, but not as Gatehouse. Check the proxy's route, and GATEHOUSE_PUBLIC_URL.`,
    );
  }
  // A proxy may keep the probes to itself, so only the hub's own refusal counts.
  const detail = /"code":"UNAVAILABLE","detail":"([^"]*)"/.exec(await (await get('/readyz')).text())?.[1];
  return detail
    ? problem(`The hub at ${url} is not ready. ${detail} Its log has the cause.`)
    : ok(`Gatehouse answers at ${url}.`);
}

function explain(url: string, error: unknown): string {
  const reason = messageOf((error as Error).cause ?? error);
  return /certificate/i.test(reason)
    ? `The certificate of ${url} is refused (${reason}). Renew it, or name its CA's file in NODE_EXTRA_CA_CERTS, for agents too.`
    : `${url} does not answer (${reason}). Start the hub, or check the proxy and GATEHOUSE_PUBLIC_URL.`;
}
