import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Command } from 'commander';
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { printYaml, readObjects } from '@gatehouse/manifests';
import { addCatalogCommands } from './commands.js';

let home: string;
beforeEach(() => void (home = mkdtempSync(join(tmpdir(), 'gatehouse-catalog-'))));
afterEach(() => rmSync(home, { recursive: true }));

/** Arguments are split at spaces, and `~` is the test's folder. */
async function catalog(line: string) {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((output[name] += text)));
  const program = new Command().exitOverride();
  addCatalogCommands(program);
  try {
    await program.parseAsync(['catalog', ...line.replaceAll('~', home).split(' ')], { from: 'user' });
    return output;
  } finally {
    vi.restoreAllMocks();
  }
}
const json = async (line: string) => JSON.parse((await catalog(`${line} -o json`)).stdout);
const read = (path: string) => readFileSync(join(home, path), 'utf8');
const specOf = (path: string): any => readObjects(read(path), path)[0]!.spec;
function write(path: string, content: string) {
  mkdirSync(dirname(join(home, path)), { recursive: true });
  writeFileSync(join(home, path), content);
}
function edit(path: string, from: string | RegExp, to: string) {
  expect(read(path)).toMatch(from);
  write(path, read(path).replace(from, to));
}
const snapshot = (folder: string) =>
  readdirSync(join(home, folder), { recursive: true, encoding: 'utf8' })
    .sort()
    .map((path) => [path, /\.(yaml|lock)$/.test(path) && read(`${folder}/${path}`)]);

describe('browsing', () => {
  const names = async (line: string) => (await json(line)).items.map(({ name }: any) => name);

  it('lists packs, and finds a policy and its packs by a control id or by words', async () => {
    expect(await names('list')).toEqual([
      'pod-security-baseline',
      'pod-security-restricted',
      'workload-hygiene',
      'cluster-hardening',
    ]);
    expect(await names('search 5.2.8')).toEqual(['pod-security-restricted', 'drop-capabilities']);
    expect(await names('search INGRESS host')).toEqual(['cluster-hardening', 'ingress-tls']);
  });

  it('shows guidance and parameters, and corrects a misspelt name', async () => {
    const { stdout } = await catalog('show image-tags');
    expect(stdout).toContain('image-tags (medium)');
    expect(stdout).toContain('Fix: Name the image by a release tag or by its digest.');
    expect(stdout).toContain('movingTags: ["latest"]');
    await expect(catalog('show workload-hygeine')).rejects.toThrow('did you mean "workload-hygiene"?');
  });
});

describe('add', () => {
  it('starts as warn, and lets two packs share templates under different actions', async () => {
    await catalog('add pod-security-baseline --to ~/set --action deny');
    const { files } = await json('add pod-security-restricted --to ~/set');
    expect(specOf('set/constraints/baseline-privileged.yaml').enforcementAction).toBe('deny');
    expect(specOf('set/constraints/restricted-privileged.yaml').enforcementAction).toBe('warn');
    expect(files).toContain('templates/run-as-user.yaml');
    expect(files).not.toContain('templates/privileged.yaml');
    await expect(catalog('add pod-security-restricted --to ~/set')).rejects.toThrow('is in this folder already');
  });

  it('writes only the digest that was asked for, and nothing in a dry run', async () => {
    const { digest } = await json('show probes');
    await expect(catalog('add probes --to ~/set --digest sha256:0')).rejects.toThrow(`probes has the digest ${digest}`);
    await catalog('add probes --to ~/set --dry-run');
    expect(existsSync(join(home, 'set'))).toBe(false);
    await catalog(`add probes --to ~/set --digest ${digest}`);
    expect(read('set/catalog.lock')).toContain(digest);
  });

  it("neither overwrites the user's file nor follows a link out of the folder", async () => {
    write('set/templates/probes.yaml', '# mine\n');
    await expect(catalog('add workload-hygiene --to ~/set')).rejects.toThrow('templates/probes.yaml exists already');
    expect(readdirSync(join(home, 'set'))).toEqual(['templates']);
    mkdirSync(join(home, 'outside'));
    symlinkSync(join(home, 'outside'), join(home, 'set/constraints'));
    await expect(catalog('add workload-hygiene --to ~/set --force')).rejects.toThrow('constraints is a link');
    expect(readdirSync(join(home, 'outside'))).toEqual([]);
  });
});

describe('upgrade', () => {
  const [TAGS, POLICY] = ['set/constraints/hygiene-image-tags.yaml', 'source/policies/image-tags.yaml'];
  beforeEach(async () => {
    cpSync('catalog', join(home, 'source'), { recursive: true });
    write(
      'source/catalog.yaml',
      printYaml([
        {
          kind: 'Catalog',
          metadata: { name: 'own' },
          packs: [
            {
              name: 'hygiene',
              version: '1.0.0',
              description: '',
              constraintPrefix: 'hygiene',
              policies: ['image-tags', 'probes'],
            },
          ],
        },
      ]),
    );
    await catalog('add hygiene --catalog ~/source --to ~/set --action deny');
  });

  it("keeps the user's parameters, action and comments, and shows what the catalogue changed", async () => {
    edit(TAGS, '- latest', '- latest\n    - nightly # ours');
    edit(TAGS, 'enforcementAction: deny', 'enforcementAction: dryrun');
    edit(POLICY, 'requireDigest: false', 'requireDigest: true');
    edit(POLICY, 'severity: medium', 'severity: high');
    edit('source/catalog.yaml', '1.0.0', '1.1.0');
    const before = snapshot('set');
    const planned = await catalog('upgrade --to ~/set --dry-run');
    expect(snapshot('set')).toEqual(before);
    const { stdout } = await catalog('upgrade --to ~/set');
    expect(stdout).toBe(planned.stdout.replace('Would change', 'Changed'));
    expect(stdout).toContain('-    gatehouse.dev/severity: medium\n+    gatehouse.dev/severity: high');
    expect(stdout).toContain('hygiene: from 1.0.0 to 1.1.0');
    expect(specOf(TAGS)).toMatchObject({
      enforcementAction: 'dryrun',
      parameters: { movingTags: ['latest', 'nightly'], requireDigest: true },
    });
    expect(read(TAGS)).toContain('# ours');
    expect((await catalog('upgrade --to ~/set')).stdout).toBe('hygiene 1.1.0 is up to date.\nChanged 0 files.\n');
  });

  it('lets the user win where both changed a parameter', async () => {
    edit(TAGS, '- latest', '- nightly');
    edit(
      POLICY,
      'movingTags: [latest]\n    requireDigest: false',
      'movingTags: [latest, edge]\n    requireDigest: true',
    );
    await catalog('upgrade --to ~/set');
    expect(specOf(TAGS).parameters).toEqual({ movingTags: ['nightly'], requireDigest: true, exemptImages: [] });
  });

  it("adds new policies with the pack's action, removes dropped ones, and leaves deleted ones deleted", async () => {
    rmSync(join(home, TAGS));
    edit(POLICY, 'requireDigest: false', 'requireDigest: true');
    edit('source/catalog.yaml', '- probes', '- resources');
    await catalog('upgrade --to ~/set');
    expect(readdirSync(join(home, 'set/constraints'))).toEqual(['hygiene-resources.yaml']);
    expect(readdirSync(join(home, 'set/templates'))).toEqual(['image-tags.yaml', 'resources.yaml']);
    expect(specOf('set/constraints/hygiene-resources.yaml').enforcementAction).toBe('deny');
  });

  it('sets another action, also in files that were checked out with CRLF', async () => {
    for (const path of [TAGS, 'set/catalog.lock']) edit(path, /\n/g, '\r\n');
    await catalog('upgrade --to ~/set --action warn');
    expect(specOf(TAGS).enforcementAction).toBe('warn');
  });

  it.each([
    [
      'templates/image-tags.yaml has your edits',
      ['set/templates/image-tags.yaml', 'moving tag', 'bad tag'],
      [POLICY, 'severity: medium', 'severity: high'],
    ],
    [
      'hygiene-probes.yaml has your edits, and the catalogue removes it',
      ['set/constraints/hygiene-probes.yaml', 'readiness', 'liveness'],
      ['source/catalog.yaml', '  - probes\n', ''],
    ],
    [
      'lose your comments',
      [TAGS, 'requireDigest: false', 'requireDigest: false # not yet'],
      [POLICY, 'requireDigest: false', 'requireDigest: true'],
    ],
    [/hygiene-image-tags.yaml:\d+.*movingTags/, [TAGS, '- latest', '- nightly'], [POLICY, /movingTags/g, 'floating']],
  ] as const)('writes nothing unless forced: %s', async (message, own, published) => {
    edit(own[0], own[1], own[2]);
    edit(published[0], published[1], published[2]);
    const before = snapshot('set');
    await expect(catalog('upgrade --to ~/set')).rejects.toThrow(message);
    expect(snapshot('set')).toEqual(before);
    await catalog('upgrade --to ~/set --force');
    expect(snapshot('set')).not.toEqual(before);
  });

  it('refuses a lock that names a file outside the folder', async () => {
    write('kept.yaml', '');
    edit('set/catalog.lock', 'path: templates/probes.yaml', 'path: templates/../../kept.yaml');
    await expect(catalog('upgrade --to ~/set --force')).rejects.toThrow(/catalog.lock:\d+.*must lie below/);
    expect(read('kept.yaml')).toBe('');
  });
});

describe("gator's catalogue", () => {
  /** Writes a catalogue whose paths start with `base`. The bundle `strict` inherits from `basic`. */
  function publish(base: string, changes: { policy?: object; bundle?: object } = {}) {
    const policies = ['privileged', 'probes'].map((name, index) => {
      const [template, constraint] = readFileSync(`catalog/policies/${name}.yaml`, 'utf8').split('---\n');
      write(`library/${name}/template.yaml`, template!);
      write(
        `library/${name}/constraint.yaml`,
        constraint!.replace('exemptImages: []', 'exemptImages: [example.com/*]'),
      );
      const bundleConstraints = { [index ? 'strict' : 'basic']: `${base}${name}/constraint.yaml` };
      return {
        name,
        version: 'v1.0.0',
        category: 'general',
        templatePath: `${base}${name}/template.yaml`,
        bundleConstraints,
        ...(index === 0 && changes.policy),
      };
    });
    const bundles = [
      { name: 'basic', policies: ['privileged'], ...changes.bundle },
      { name: 'strict', inherits: 'basic', policies: ['probes'] },
    ];
    const metadata = { name: 'library', version: 'v1', repository: 'https://github.com/example/library' };
    write(
      'library/catalog.yaml',
      printYaml([{ apiVersion: 'gator.gatekeeper.sh/v1alpha1', kind: 'PolicyCatalog', metadata, bundles, policies }]),
    );
  }

  async function serve(listener: RequestListener) {
    const server = createServer(listener).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }
  const serveHome = () =>
    serve(({ url }, response) =>
      existsSync(join(home, url!)) ? response.end(read(url!)) : response.writeHead(404).end(),
    );

  it("reads a checkout, also where its paths are its repository's URLs, and warns of exempt images", async () => {
    publish('https://raw.githubusercontent.com/example/library/master/');
    const { stderr } = await catalog('add strict --catalog ~/library --to ~/set');
    expect(readdirSync(join(home, 'set/constraints'))).toEqual(['privileged-privileged.yaml', 'probes-probes.yaml']);
    expect(specOf('set/constraints/probes-probes.yaml').enforcementAction).toBe('warn');
    expect(read('set/templates/probes.yaml')).toBe(read('library/probes/template.yaml'));
    expect(read('set/catalog.lock')).toContain('catalog: ../library');
    expect(stderr).toContain('exempts the images example.com/*');
    expect((await catalog('add probes --catalog ~/library --to ~/alone')).stderr).toContain(
      'comes without a constraint',
    );
  });

  it('reads a URL, and upgrades from it when a file moves on under the same version', async () => {
    const base = `${await serveHome()}/library/`;
    publish(base);
    const { digest } = await json(`add strict --catalog ${base}catalog.yaml --to ~/set`);
    expect(await json('show strict --catalog ~/library/catalog.yaml').catch(String)).toContain(
      'leads out of the catalogue',
    );
    edit('library/probes/template.yaml', 'must have a', 'needs a');
    const { packs, files } = await json('upgrade --to ~/set');
    expect(packs[0].from.digest).toBe(digest);
    expect(packs[0].to.digest).not.toBe(digest);
    expect(files).toEqual([{ path: 'templates/probes.yaml', patch: expect.stringMatching(/^\+.*needs a/m) }]);
    rmSync(join(home, 'library/probes/template.yaml'));
    await expect(catalog('upgrade --to ~/set')).rejects.toThrow('probes/template.yaml: the server answered with 404');
  });

  it('refuses every path that leads out of the catalogue, and asks no other server', async () => {
    let asked = 0;
    const other = await serve((_, response) => response.end(String(asked++)));
    const base = `${await serveHome()}/library/`;
    const paths = [
      '../secret.yaml',
      '%2e%2e/secret.yaml',
      '..\\secret.yaml',
      join(home, 'secret.yaml'),
      `file://${home}/secret.yaml`,
      `${base}../secret.yaml`,
      `${other}/a.yaml`,
      `${other.slice(5)}/a.yaml`,
    ];
    for (const templatePath of paths) {
      publish('', { policy: { templatePath } });
      for (const location of ['~/library', base])
        await expect(catalog(`add basic --catalog ${location} --to ~/set`), templatePath).rejects.toThrow(
          /catalog.yaml:\d+.*leads out of the catalogue/,
        );
    }
    write('secret.yaml', read('library/probes/template.yaml'));
    symlinkSync(join(home, 'secret.yaml'), join(home, 'library/link.yaml'));
    publish('', { policy: { templatePath: 'link.yaml' } });
    await expect(catalog('add basic --catalog ~/library --to ~/set')).rejects.toThrow('is a link that leads out');
    const redirecting = await serve((_, response) => response.writeHead(302, { location: other }).end());
    await expect(catalog(`list --catalog ${redirecting}`)).rejects.toThrow('redirects to another server');
    await expect(catalog(`list --catalog ${other.replace('//', '//me:secret@')}`)).rejects.toThrow('no credentials');
    expect([asked, existsSync(join(home, 'set'))]).toEqual([0, false]);
  });

  it('stops reading an answer that is too large', async () => {
    const url = await serve((_, response) => response.end('#'.repeat(9 * 2 ** 20)));
    await expect(catalog(`list --catalog ${url}`)).rejects.toThrow('larger than 8 MiB');
  });

  it.each([
    [{ policy: { name: '../out' } }, /catalog.yaml:\d+.*policies\[0\].name: a name has letters/],
    [{ policy: { name: 'probes' } }, '"probes" is listed twice'],
    [{ policy: { templatePath: 'probes/constraint.yaml' } }, 'this is not a ConstraintTemplate'],
    [
      { policy: { bundleConstraints: { basic: 'probes/constraint.yaml' } } },
      'not a constraint of the kind PodSecurityPrivileged',
    ],
    [{ bundle: { inherits: 'strict' } }, 'inherits from itself'],
    [{ bundle: { policies: ['missing'] } }, 'there is no policy "missing"'],
  ])('names the fault of %j', async (changes, message) => {
    publish('', changes);
    await expect(catalog('add strict --catalog ~/library --to ~/set')).rejects.toThrow(message);
    expect(existsSync(join(home, 'set'))).toBe(false);
  });
});
