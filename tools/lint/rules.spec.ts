import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Linter } from 'eslint';
import ts from 'typescript-eslint';
import { afterAll, describe, expect, it } from 'vitest';
import { workspacePlugin } from './eslint-plugin.mjs';
import { structureProblems } from './structure.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'gatehouse-lint-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const SCHEMA = `
model Cluster {
  labels   Json
  releases Release[]
  @@map("clusters")
}
model Release {
  cluster Cluster
  @@map("releases")
}`;

/** The files of a project whose index imports all that it declares. */
const project = (name, tags, implicitDependencies = [], tables = []) => ({
  [`libs/${name}/project.json`]: JSON.stringify({ name, tags, implicitDependencies, metadata: { tables } }),
  [`libs/${name}/src/index.ts`]: implicitDependencies.map((each) => `import '@gatehouse/${each}';`).join(''),
});

/** A sound workspace on disk, with `changes` written over it. */
function workspace(changes = {}) {
  const root = mkdtempSync(join(scratch, 'workspace-'));
  const names = ['base', 'rego', 'protocol', 'agent', 'clusters', 'changes', 'sync'];
  const paths = Object.fromEntries(names.map((name) => [`@gatehouse/${name}`, [`./libs/${name}/src/index.ts`]]));
  const files = {
    'tsconfig.base.json': JSON.stringify({ compilerOptions: { paths } }),
    'prisma/schema/all.prisma': SCHEMA,
    ...project('base', ['platform', 'base']),
    ...project('rego', ['engine'], ['base']),
    ...project('protocol', ['cluster'], ['base']),
    ...project('agent', ['agent'], ['protocol']),
    ...project('clusters', ['feature'], ['base'], ['clusters']),
    ...project('changes', ['feature'], ['clusters'], ['releases']),
    ...project('sync', ['feature'], ['changes']),
    ...changes,
  };
  for (const [path, text] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

const sound = workspace();

function lint(rule, name, code, root = sound) {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: ts.parser },
    plugins: { workspace: workspacePlugin(root) },
    rules: { [`workspace/${rule}`]: 'error' },
  };
  const messages = new Linter({ cwd: root }).verify(code, config, join(root, `libs/${name}/src/index.ts`));
  return messages.map(({ messageId, message }) => messageId ?? message);
}

describe('declared-imports', () => {
  it.each([
    ['changes', "import '@gatehouse/clusters'; import './own.js'; import '@nestjs/common';", []],
    ['protocol', "import '@kubernetes/client-node';", []],
    ['sync', "import type { A } from '@gatehouse/clusters';", ['undeclared']],
    ['sync', "export * from '@gatehouse/clusters';", ['undeclared']],
    ['sync', "await import('@gatehouse/clusters');", ['undeclared']],
    ['sync', "type A = import('@gatehouse/clusters').A;", ['undeclared']],
    ['changes', "import '../../clusters/src/index.js';", ['relative']],
    ['rego', "import '@gatehouse/protocol';", ['forbidden']],
    ['rego', "import '@kubernetes/client-node';", ['forbidden']],
    ['rego', "import '@nestjs/common';", ['forbidden']],
    ['protocol', "import '@prisma/client';", ['forbidden']],
    ['agent', "import 'bullmq';", ['forbidden']],
    ['base', "import 'pg/lib/client.js';", ['forbidden']],
  ])('in %s, %s gives %j', (name, code, expected) => {
    expect(lint('declared-imports', name, code)).toEqual(expected);
  });
});

describe('table-ownership', () => {
  it.each([
    ['clusters', 'tx.cluster.update({ data: { labels: { releases: 1 } } })', []],
    ['changes', 'tx.release.findMany({ include: { cluster: true } })', []],
    ['sync', 'tx.cluster.count()', []],
    ['changes', 'this.cluster.delete(1); throw new Error("cannot update clusters")', []],
    ['clusters', 'sql`WITH releases AS (SELECT 1) SELECT * FROM releases`', []],
    ['changes', 'sql`SELECT * FROM clusters FOR UPDATE`', []],
    ['changes', 'const seen = state.cluster; seen.delete(entry.id)', []],
    ['changes', 'tx.cluster.delete({ where })', ['write']],
    ['changes', 'tx.cluster.updateMany({})', ['write']],
    ['changes', 'const { cluster } = db; cluster.create({})', ['write']],
    ['changes', 'const rows = db.cluster; rows.upsert({})', ['write']],
    ['changes', 'tx.release.update({ data: { cluster: { update: {} } } })', ['write']],
    ['changes', 'sql`INSERT INTO clusters VALUES (${id})`', ['write']],
    ['changes', 'query(\'UPDATE "clusters" SET a = 1\')', ['write']],
    ['changes', 'sql`DELETE FROM clusters`', ['write']],
    ['clusters', 'tx.release.findFirst()', ['read']],
    ['clusters', 'tx.cluster.findMany({ select: { _count: { select: { releases: true } } } })', ['read']],
    ['clusters', 'const where = { OR: [{ releases: { none: {} } }] }; tx.cluster.count({ where })', ['read']],
    ['clusters', 'export const PARTS = { releases: true } satisfies Prisma.ClusterInclude', ['read']],
    ['clusters', 'function of(): Prisma.ClusterWhereInput { return { releases: {} } }', ['read']],
    ['clusters', 'sql`SELECT 1 FROM ${from} JOIN releases r ON true`', ['read']],
    ['clusters', 'sql`SELECT 1 FROM clusters c, releases r WHERE true`', ['read']],
    ['clusters', 'sql`DELETE FROM clusters USING releases`', ['read']],
  ])('in %s, %s gives %j', (name, code, expected) => {
    expect(lint('table-ownership', name, code)).toEqual(expected);
  });

  it('reports the use of a table that nobody owns', () => {
    const root = workspace(project('changes', ['feature']));
    expect(lint('table-ownership', 'changes', 'tx.release.count()', root)).toEqual(['unowned']);
  });
});

describe('no-exported-sql', () => {
  const root = workspace({
    'libs/clusters/src/store.ts': `
      export const TABLES = Prisma.sql\`clusters c\`;
      export function named(name: string): Prisma.Sql | false {}
      export function read(where: Prisma.Sql): Promise<Row[]> { return run(Prisma.sql\`SELECT 1\`); }`,
  });

  it.each([
    ["export { read } from './store.js';", 0],
    ["export { TABLES as FROM } from './store.js';", 1],
    ["import { named } from './store.js'; export { named };", 1],
    ["export * from './store.js';", 2],
  ])('%s exports %i fragments', (code, count) => {
    expect(lint('no-exported-sql', 'clusters', code, root)).toEqual(Array(count).fill('fragment'));
  });
});

describe('the structure check', () => {
  const [a, b] = ['libs/rego/src/a', 'libs/rego/src/b'];

  it.each([
    ['a sound workspace', {}],
    [
      'files that share only types',
      { [`${a}.ts`]: "import './b.js';", [`${b}.ts`]: "import type { A } from './a.js';" },
    ],
    [
      'a test that imports upwards',
      { [`${a}/x.ts`]: "import '../b/x.js';", [`${b}/x.spec.ts`]: "import '../a/x.js';" },
    ],
  ])('accepts %s', (_, changes) => {
    expect(structureProblems(workspace(changes))).toEqual([]);
  });

  it.each([
    ['a project tagged engine may not depend on clusters', project('rego', ['engine'], ['clusters'])],
    ['a project tagged agent may not depend on sync', project('agent', ['agent'], ['sync'])],
    ['there is no project named fleet', project('sync', ['feature'], ['fleet'])],
    ['libs/sync/project.json: give it tags', project('sync', ['faeture'])],
    ['nothing imports changes', { 'libs/sync/src/index.ts': '' }],
    ['changes -> clusters -> changes', project('clusters', ['feature'], ['changes'], ['clusters'])],
    ['releases has no owner', project('changes', ['feature'])],
    ['releases has several owners: changes, sync', project('sync', ['feature'], [], ['releases'])],
    ['prisma/schema has no table drift', project('sync', ['feature'], [], ['drift'])],
    [
      `${a}.ts -> ${b}.ts -> ${a}.ts`,
      { [`${a}.ts`]: "import { type B, b } from './b.js';", [`${b}.ts`]: "export * from './a.js';" },
    ],
    [
      'Folders of rego import each other: a -> b -> a',
      { [`${a}/x.ts`]: "import '../b/y.js';", [`${b}/x.ts`]: "import type { Y } from '../a/y.js';" },
    ],
  ])('reports "%s"', (problem, changes) => {
    expect(structureProblems(workspace(changes))).toEqual([expect.stringContaining(problem)]);
  });
});
