import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { printYaml } from '@gatehouse/manifests';

/** A folder that lasts as long as the test file. `save` writes objects as YAML, or a Buffer as it is. */
export function temporaryFolder() {
  const root = mkdtempSync(join(tmpdir(), 'gatehouse-offline-'));
  afterAll(() => rmSync(root, { recursive: true }));

  function save(name: string, ...objects: unknown[]) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, objects[0] instanceof Buffer ? objects[0] : printYaml(objects));
    return path;
  }

  return { root, save };
}
