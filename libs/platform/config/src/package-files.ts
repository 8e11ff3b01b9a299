import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findPackageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json'))) {
    if (folder === dirname(folder)) throw new Error('The installation is incomplete: package.json is missing.');
    folder = dirname(folder);
  }
  return folder;
}

/** The path of a file that ships in the package, whether the code runs from source or from dist. */
export function packageFile(...parts: string[]): string {
  return join(findPackageRoot(), ...parts);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string }).version;
}
