import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '@gatehouse/base';
import { LabApi } from './api.js';
import type { Processes } from './processes.js';

/** Starts etcd and the API server, and leaves tls.crt, tls.key and a kubeconfig in the lab's folder. */
export async function startControlPlane(processes: Processes): Promise<LabApi> {
  const file = (name: string): string => join(processes.folder, name);
  const etcd = `http://127.0.0.1:${await freePort()}`;
  const peer = `http://127.0.0.1:${await freePort()}`;
  await processes.start(
    'etcd',
    {
      'data-dir': file('etcd'),
      'unsafe-no-fsync': true,
      'listen-client-urls': etcd,
      'advertise-client-urls': etcd,
      'listen-peer-urls': peer,
      'initial-advertise-peer-urls': peer,
      'initial-cluster': `default=${peer}`,
    },
    async () => (await fetch(`${etcd}/health`)).ok,
  );

  const token = randomUUID();
  const port = await freePort();
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  writeFileSync(file('signing.key'), privateKey.export({ type: 'sec1', format: 'pem' }));
  writeFileSync(file('tokens.csv'), `${token},admin,admin,system:masters\n`);
  // The API server generates a self-signed certificate for its address, which Gatekeeper can use too.
  const connect = (): LabApi =>
    new LabApi(`https://127.0.0.1:${port}`, readFileSync(file('apiserver.crt'), 'utf8'), token, file('kubeconfig'));
  await processes.start(
    'kube-apiserver',
    {
      'etcd-servers': etcd,
      'bind-address': '127.0.0.1',
      'advertise-address': '127.0.0.1',
      'endpoint-reconciler-type': 'none',
      'secure-port': port,
      'cert-dir': processes.folder,
      'authorization-mode': 'RBAC',
      'token-auth-file': file('tokens.csv'),
      'allow-privileged': true,
      'service-cluster-ip-range': '127.0.1.0/24',
      'service-account-issuer': 'https://lab.invalid',
      'service-account-key-file': file('signing.key'),
      'service-account-signing-key-file': file('signing.key'),
    },
    async () => {
      const probe = connect();
      return (await probe.request('GET', '/readyz').finally(() => probe.close())).status === 200;
    },
  );
  const api = connect();
  writeFileSync(api.kubeconfigPath, api.kubeconfig());
  copyFileSync(file('apiserver.crt'), file('tls.crt'));
  copyFileSync(file('apiserver.key'), file('tls.key'));
  return api;
}

/** The garbage collector learns of new kinds only every 30 seconds, so start this after Gatekeeper's CRDs. */
export async function startControllers(processes: Processes, api: LabApi): Promise<void> {
  await processes.start(
    'kube-controller-manager',
    {
      kubeconfig: api.kubeconfigPath,
      'secure-port': 0,
      'leader-elect': false,
      'kube-api-qps': 200,
      'kube-api-burst': 400,
      controllers: 'garbagecollector,namespace,serviceaccount,deployment,replicaset,job',
    },
    async () => (await api.request('GET', '/api/v1/namespaces/default/serviceaccounts/default')).status === 200,
  );
}
