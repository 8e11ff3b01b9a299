import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { assertInputSize, decodeText } from '@gatehouse/base';
import type { SourceFile } from '@gatehouse/manifests';
import { isInnerPath } from './paths.js';

/** The folder in which a catalogue's files lie. */
export interface CatalogSource {
  /** The name of the catalogue's own file. */
  index: string;
  /** Ends in "/". Only a folder on the web has one. */
  url?: string;
  /** `path` is relative and has passed `isInnerPath`. The result's path is the place to name in errors. */
  read(path: string): Promise<SourceFile>;
}

/** A catalogue on disk, given by its folder or its file. Links that leave the folder are refused. */
export function folderSource(location: string): CatalogSource {
  const found = statSync(location, { throwIfNoEntry: false });
  if (!found) throw new Error(`cannot read the catalogue ${location}: there is no such file or folder`);
  const [folder, index] = found.isDirectory() ? [location, 'catalog.yaml'] : [dirname(location), basename(location)];
  return {
    index,
    async read(path) {
      const file = join(folder, path);
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) throw new Error(`cannot read ${file}: there is no such file`);
      const real = relative(realpathSync(folder), realpathSync(file));
      if (!isInnerPath(real.replaceAll(sep, '/'))) throw new Error(`${file} is a link that leads out of the catalogue`);
      assertInputSize(stats.size, file);
      return { path: file, content: decodeText(readFileSync(file), file) };
    },
  };
}
