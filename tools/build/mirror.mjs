import { copyFileSync, existsSync, mkdirSync, readFileSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Makes the folder `to` hold what `from` holds, and besides that only the names in `keep`. A program that runs from
 * `to` meanwhile never misses a file or reads half of one: an equal file is left alone, and another is replaced whole.
 */
export function mirror(from, to, keep = []) {
  mkdirSync(to, { recursive: true });
  const entries = readdirSync(from, { withFileTypes: true });
  for (const entry of entries) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) {
      mirror(source, target);
    } else if (!existsSync(target) || !readFileSync(source).equals(readFileSync(target))) {
      copyFileSync(source, `${target}.new`);
      renameSync(`${target}.new`, target);
    }
  }
  const wanted = new Set([...keep, ...entries.map(({ name }) => name)]);
  for (const name of readdirSync(to)) if (!wanted.has(name)) rmSync(join(to, name), { recursive: true });
}
