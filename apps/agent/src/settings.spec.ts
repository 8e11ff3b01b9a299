import { expect, it } from 'vitest';
import { readSettings } from './settings.js';

const read = (GATEHOUSE_URL: string, more = {}) => readSettings({ GATEHOUSE_URL, GATEHOUSE_TOKEN: 'token\n', ...more });

it.each(['https://hub.example.com/', 'http://localhost:4000/', 'http://127.0.0.1/', 'http://[::1]/'])(
  'takes %s',
  (url) => {
    expect(read(url).hubUrl).toBe(url);
  },
);

it.each(['http://hub.example.com/', 'http://127.0.0.1.example.com/'])('takes %s only when told to', (url) => {
  expect(() => read(url)).toThrow('plain HTTP');
  expect(read(url, { GATEHOUSE_ALLOW_HTTP: 'true' }).hubUrl).toBe(url);
});

it('names the setting that is missing', () => {
  expect(() => read('hub.example.com')).toThrow('Set GATEHOUSE_URL');
  expect(() => read('https://hub.example.com', { GATEHOUSE_PROXY_URL: 'proxy:3128' })).toThrow('GATEHOUSE_PROXY_URL');
  expect(() => read('https://hub.example.com', { GATEHOUSE_TOKEN: '' })).toThrow('Set one of GATEHOUSE_TOKEN');
});

it("uses the Pod's service account unless KUBECONFIG is set", () => {
  const pod = { KUBERNETES_SERVICE_HOST: 'kubernetes.invalid' };
  expect(read('https://hub.example.com', pod).serviceAccount).toMatchObject({
    host: 'kubernetes.invalid',
    port: '443',
  });
  expect(read('https://hub.example.com', { ...pod, KUBECONFIG: 'config' }).serviceAccount).toBeUndefined();
});
