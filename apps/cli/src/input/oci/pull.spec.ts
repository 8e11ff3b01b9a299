import { chmodSync } from 'node:fs';
import { delimiter } from 'node:path';
import { afterAll, afterEach, beforeEach, expect, it, vi } from 'vitest';
import { printYaml } from '@gatehouse/manifests';
import { constraint, pod, REGO, template } from '../../../../../libs/engine/gatekeeper/src/objects.fixture.js';
import { temporaryFolder } from '../../offline/folder.fixture.js';
import { gatehouse } from '../../offline/run.fixture.js';
import { pullImage } from './pull.js';
import { parseReference } from './reference.js';
import { archiveOf, fileLayer, folderLayer, LOGIN, startRegistry } from './registry.fixture.js';
import { tokenServiceOf } from './registry.js';

const { root, save } = temporaryFolder();
const registry = await startRegistry();
afterAll(registry.close);

const saveConfig = (config: object) => save('config.json', Buffer.from(JSON.stringify(config)));
beforeEach(() => {
  vi.stubEnv('DOCKER_CONFIG', root);
  saveConfig({ auths: { [`http://${registry.host}/v2/`]: { auth: LOGIN } } });
});
afterEach(() => vi.unstubAllEnvs());

const FILES = {
  'set/t.yaml': printYaml([template({ rego: 'rule.rego' })]),
  'set/rule.rego': REGO,
  'set/c.yaml': printYaml([constraint({ match: { name: 'web' } })]),
  'set/README.md': ': not yaml',
};
const DENIED = { exit: 1, stdout: 'v1/Pod shop/web: ["team"] Message: "needs team"\n', stderr: '' };
const { manifest } = registry.push('latest', folderLayer('set', FILES));
registry.push('files', ...Object.entries(FILES).map(([path, text]) => fileLayer(path, text)));
registry.push('flux', { content: archiveOf(FILES), mediaType: 'application/vnd.cncf.flux.content.v1.tar+gzip' });
registry.pushIndex('index', manifest);

const test = (image: string) => gatehouse('test', `-i=${registry.host}/${image}`, '-f', save('pod.yaml', pod()));

it.each(['a/b', `a@${manifest.digest}`, 'a:files', 'a:flux', 'a:index', 'basic', 'bearer'])(
  'reads %s',
  async (image) => {
    expect(await test(image)).toEqual(DENIED);
  },
);

it.each(['pax', 'gnu', 'ustar'])('reads long paths in the %s format', async (format) => {
  const path = `${'folder-é/'.repeat(12)}policy.yaml`;
  registry.push(format, { content: archiveOf({ [path]: 'a: 1', 'z.yaml': 'b: 2' }, format) });
  const files = [...(await pullImage(`${registry.host}/a:${format}`))].map(([name, bytes]) => [name, String(bytes)]);
  expect(Object.fromEntries(files)).toEqual({ [path]: 'a: 1', 'z.yaml': 'b: 2' });
});

it('asks the credential helper that Docker names', async () => {
  const script = `#!/bin/sh\n[ "$(cat)" = ${registry.host} ] && echo '{"Username": "reader", "Secret": "pass:word"}'`;
  chmodSync(save('docker-credential-own', Buffer.from(script)), 0o755);
  vi.stubEnv('PATH', root + delimiter + process.env.PATH);
  saveConfig({ credHelpers: { [registry.host]: 'own' } });
  expect(await test('bearer')).toEqual(DENIED);
});

const [altered] = registry.push('altered', fileLayer('a.yaml', 'kind: One')).layers;
registry.contents.get(altered.digest)!.content = Buffer.from('kind: Two');
registry.push('empty', fileLayer('README.md', 'nothing'));
registry.push('cut', { content: archiveOf(FILES).subarray(0, 100) });
registry.push('no-archive', { content: Buffer.alloc(2048, 'text') });
registry.push('broken', folderLayer('set', { 'set/a.yaml': 'a: b\n- c' }));

it.each([
  ['a:gone', 'the registry has no manifests/gone in a'],
  ['a:altered', `does not have the digest ${altered.digest}`],
  ['a:empty', 'holds no YAML or JSON file'],
  ['a:cut', 'a layer is damaged'],
  ['a:no-archive', 'a layer is damaged'],
  ['a:broken', 'a:broken/set/a.yaml:2'],
  ['basic', `log in with "docker login ${registry.host}"`],
  ['bearer', `log in with "docker login ${registry.host}"`],
])('refuses %s', async (image, reason) => {
  saveConfig({});
  expect(await test(image)).toEqual({ exit: 1, stdout: '', stderr: expect.stringContaining(reason) });
});

it('uses plain HTTP only on loopback', () => {
  const references = ['localhost:5000/a', 'oci://[::1]/a:1', 'registry.example/a/b', '127.0.0.1.example/a'];
  expect(references.map((text) => parseReference(text).url.protocol)).toEqual(['http:', 'http:', 'https:', 'https:']);
  expect(() => tokenServiceOf('http://login.example/', new URL('https://registry.example'))).toThrow('not an HTTPS');
});
