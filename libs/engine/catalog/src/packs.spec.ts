import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { readObjects } from '@gatehouse/manifests';
import { lint } from '@gatehouse/policy-set';
import { locateOpa } from '../../rego/src/opa/executable.js';
import { describePolicy, filesOfPack, folderSource, openCatalog } from './index.js';

const catalog = await openCatalog(folderSource('catalog'));
const packs = await Promise.all(
  catalog.entries.filter(({ type }) => type === 'pack').map(({ name }) => catalog.load(name)),
);
const policies = [...new Map(packs.flatMap((pack) => pack.policies).map((policy) => [policy.name, policy])).values()];

it('changes a pack only together with its version', () => {
  expect(packs.map(({ name, version, digest }) => `${name} ${version} ${digest.slice(7, 19)}`)).toEqual([
    'pod-security-baseline 1.0.0 f738ab701b9f',
    'pod-security-restricted 1.0.0 cdf5e470f7ea',
    'workload-hygiene 1.0.0 b408781b14db',
    'cluster-hardening 1.0.0 92d26b51dfbb',
  ]);
});

it('has every policy in a pack', () => {
  expect(policies.map(({ name }) => `${name}.yaml`).sort()).toEqual(readdirSync('catalog/policies').sort());
});

it('lints without a warning, all in one set and denying', async () => {
  const files = new Map(packs.flatMap((pack) => filesOfPack(pack, 'deny')).map((file) => [file.path, file]));
  expect(await lint([...files.values()])).toEqual([]);
});

it.each(policies)(
  '$name has guidance, leaves system namespaces out, and can exempt images if it judges Pods',
  (policy) => {
    const { severity, remediation, url, controls, parameters } = describePolicy(policy);
    expect(['critical', 'high', 'medium', 'low']).toContain(severity);
    expect(remediation).toMatch(/^[A-Z].*\.$/);
    expect(url).toMatch(/^https:\/\/kubernetes\.io\/docs\//);
    expect(controls.join()).toMatch(/^((cis-1\.12|pss|gatehouse):[\w.-]+,?)+$/);
    const { match } = policy.constraint!.object.spec as any;
    expect(match.excludedNamespaces).toEqual(expect.arrayContaining(['kube-system', 'gatekeeper-system']));
    expect('exemptImages' in (parameters as object)).toBe(match.kinds[0].kinds.includes('Pod'));
  },
);

it('compiles with the capabilities of OPA 0.60, which Gatekeeper 3.15 has', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-packs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'lib'));
  for (const { name, template } of policies) {
    const [{ rego, libs }] = (readObjects(template.content, name)[0]!.spec as any).targets;
    writeFileSync(join(folder, `${name}.rego`), rego);
    for (const text of libs) writeFileSync(join(folder, 'lib', `${text.split(/\s/)[1]}.rego`), text);
  }
  const { path: program } = await locateOpa();
  const check = () =>
    spawnSync(program, ['check', '--v0-compatible', '--capabilities=v0.60.0', folder], { encoding: 'utf8' });
  expect(check()).toMatchObject({ status: 0, stderr: '' });
  writeFileSync(join(folder, 'newer.rego'), 'package newer\nx := strings.count("a", "a")');
  expect(check().stderr).toContain('undefined function strings.count');
});
