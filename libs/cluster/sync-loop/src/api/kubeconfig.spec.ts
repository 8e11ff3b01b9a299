import { dump } from 'js-yaml';
import { expect, it } from 'vitest';
import { KubeconfigError, parseKubeconfig } from './kubeconfig.js';

const kubeconfig = ({ cluster = {}, user = {}, ...rest } = {}) =>
  dump({
    'current-context': 'prod',
    contexts: [
      { name: 'dev', context: { cluster: 'dev', user: 'admin' } },
      { name: 'prod', context: { cluster: 'prod', user: 'admin' } },
    ],
    clusters: [
      { name: 'dev', cluster: { server: 'https://dev.example.com' } },
      { name: 'prod', cluster: { server: 'https://prod.example.com/k8s/clusters/c-1/', ...cluster } },
    ],
    users: [{ name: 'admin', user: { token: 'top-secret', ...user } }],
    ...rest,
  });

it('reads the current context, also from a file saved on Windows', async () => {
  const text = kubeconfig({ cluster: { 'tls-server-name': 'kubernetes' }, user: { exec: null } });
  const access = parseKubeconfig(`\uFEFF${text.replaceAll('\n', '\r\n')}`);
  expect(access.server).toBe('https://prod.example.com/k8s/clusters/c-1');
  expect(await access.credentials()).toEqual({
    headers: { Authorization: 'Bearer top-secret' },
    servername: 'kubernetes',
    rejectUnauthorized: true,
  });
});

it.each([
  [{ user: { exec: { command: 'aws' } } }, 'users.0.user.exec would run a command'],
  [{ user: { 'auth-provider': { name: 'gcp' } } }, 'users.0.user.auth-provider would run a plugin'],
  [{ user: { tokenFile: 'token.txt' } }, 'users.0.user.tokenFile names a file'],
  [{ user: { 'token-file': 'token.txt' } }, 'users.0.user.token-file names a file'],
  [{ user: { 'client-key': 'key.pem' } }, 'users.0.user.client-key names a file'],
  [{ user: { 'client-certificate': 'cert.pem' } }, 'users.0.user.client-certificate names a file'],
  [{ user: { as: 'someone' } }, 'users.0.user.as is not supported'],
  [{ cluster: { 'certificate-authority': 'ca.pem' } }, 'clusters.1.cluster.certificate-authority names a file'],
  [{ cluster: { 'proxy-url': 'http://proxy.example.com' } }, 'clusters.1.cluster.proxy-url is not supported'],
  [{ cluster: { server: 'http://prod.example.com' } }, 'must be an https:// address'],
  [{ cluster: { server: 'https://me:top-secret@prod.example.com' } }, 'must be an https:// address'],
  [{ cluster: { 'certificate-authority-data': 'DATA+OMITTED' } }, 'omits it without --raw'],
  [{ user: { token: 'top-secret\nX-Other: 1' } }, 'user.token: must be one line'],
  [{ user: { token: null } }, 'has no token or client certificate'],
  [{ 'current-context': 'staging' }, 'current-context "staging" is not defined'],
  [{ 'current-context': '' }, 'current-context is not set'],
  [{ users: [] }, 'the context\'s user "admin" is not defined'],
])('refuses %j', (change, message) => {
  const parse = () => parseKubeconfig(kubeconfig(change));
  expect(parse).toThrow(KubeconfigError);
  expect(parse).toThrow(message);
  expect(parse).not.toThrow('top-secret');
});

it('names the line of a syntax error without quoting it', () => {
  expect(() => parseKubeconfig('users:\n- user: {token: top-secret]\n')).toThrow(
    new KubeconfigError('not one valid YAML or JSON document at line 2'),
  );
  expect(() => parseKubeconfig('~/.kube/config')).toThrow('give the text of the file');
});
