import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Plugin } from 'vite';

/** Writes `NAME.gz` beside each script and style sheet, so that the server compresses nothing. */
export function precompress(): Plugin {
  return {
    name: 'precompress',
    async writeBundle({ dir = '' }, bundle) {
      const files = Object.keys(bundle).flatMap((name) => (/\.(js|css)$/.test(name) ? join(dir, name) : []));
      await Promise.all(
        files.map(async (file) => writeFile(`${file}.gz`, await promisify(gzip)(await readFile(file)))),
      );
    },
  };
}
