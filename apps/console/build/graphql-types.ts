import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codegen } from '@graphql-codegen/core';
import * as documentsPlugin from '@graphql-codegen/typed-document-node';
import * as operationsPlugin from '@graphql-codegen/typescript-operations';
import { Source, buildASTSchema, concatAST, parse, validate, type DocumentNode } from 'graphql';
import type { Plugin } from 'vite';

interface Paths {
  schema: string;
  /** The folder whose `.graphql` files hold the operations. */
  sources: string;
  output: string;
}

const read = (file: string): DocumentNode => parse(new Source(readFileSync(file, 'utf8'), file));

/** Throws, with file and line, if the schema does not allow an operation. */
export async function generateTypes(paths: Paths): Promise<void> {
  const schema = read(paths.schema);
  const files = readdirSync(paths.sources, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.graphql'),
  );
  const document = concatAST(files.sort().map((file) => read(join(paths.sources, file))));
  const errors = validate(buildASTSchema(schema), document);
  if (errors.length > 0) throw new Error(errors.map(String).join('\n\n'));
  const code = await codegen({
    filename: paths.output,
    schema,
    documents: [{ document }],
    skipDocumentsValidation: true,
    pluginMap: { operations: operationsPlugin, documents: documentsPlugin },
    plugins: [{ operations: {} }, { documents: {} }],
    config: {
      documentMode: 'string',
      useTypeImports: true,
      skipTypename: true,
      arrayInputCoercion: false,
      scalars: { DateTime: 'string', JSON: 'unknown' },
    },
  });
  mkdirSync(dirname(paths.output), { recursive: true });
  writeFileSync(paths.output, `// @ts-nocheck\n${code}`);
}

export function graphqlTypes(paths: Paths): Plugin {
  return {
    name: 'graphql-types',
    buildStart: () => generateTypes(paths),
    watchChange: (file) => (file.endsWith('.graphql') ? generateTypes(paths) : undefined),
  };
}
