import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { generateTypes } from './graphql-types.js';

it('fails the build, with file and line, on a query that the schema does not allow', async () => {
  const sources = mkdtempSync(join(tmpdir(), 'gatehouse-types-'));
  onTestFinished(() => rmSync(sources, { recursive: true }));
  writeFileSync(join(sources, 'page.graphql'), 'query Who {\n  me { nmae }\n}');
  await expect(generateTypes({ schema: 'schema.graphql', sources, output: join(sources, 'out.ts') })).rejects.toThrow(
    /Cannot query field "nmae" on type "Me"[^]*page\.graphql:2:8/,
  );
});
