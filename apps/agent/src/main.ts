import { localKubeconfigAccess, runSyncLoop, serviceAccountAccess } from '@gatehouse/sync-loop';
import { HttpHub } from './http-hub.js';
import { readSettings } from './settings.js';
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { pino } from 'pino';

// V8 sizes its heap for the machine. Without these flags, the garbage of a long listing grows to several times the live
// heap.
setFlagsFromString('--optimize-for-size');
setFlagsFromString('--semi-space-growth-factor=1');

const log = pino({ base: undefined, timestamp: pino.stdTimeFunctions.isoTime });
const stopping = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());

try {
  const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
  const settings = readSettings(process.env);
  const account = settings.serviceAccount;
  const kubeConfig = account
    ? serviceAccountAccess(account.host, account.port, account.folder)
    : await localKubeconfigAccess();
  // Read the credentials now, so that an unreadable file fails the start instead of looking like an outage.
  await Promise.all([settings.token(), kubeConfig.credentials()]);

  const hub = new HttpHub(settings, version);
  log.info({ version, hub: new URL(settings.hubUrl).origin, cluster: kubeConfig.server }, 'Agent started');
  await runSyncLoop({ kubeConfig, hub, log, signal: stopping.signal, agentVersion: version });
  hub.close();
} catch (error) {
  log.fatal((error as Error).message);
  process.exitCode = 2;
}
