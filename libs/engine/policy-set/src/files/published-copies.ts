import { posix } from 'node:path';
import { addTo } from '@gatehouse/base';

const PACKAGE_FILE = 'artifacthub-pkg.yml';

/**
 * A repository that publishes to Artifact Hub keeps every past version of a policy in a folder with a package file.
 * Such a folder is a copy when one of its templates also stands outside any package, or in a later version.
 */
export function findPublishedCopies(
  paths: string[],
  templates: { path: string; name: string }[],
): (path: string) => boolean {
  const packages = new Set(paths.filter((path) => posix.basename(path) === PACKAGE_FILE).map(posix.dirname));
  const packageOf = (path: string): string | undefined => {
    const folder = posix.dirname(path);
    return packages.has(folder) ? folder : folder === path ? undefined : packageOf(folder);
  };
  const packagesByTemplate = new Map<string, (string | undefined)[]>();
  for (const { path, name } of templates) addTo(packagesByTemplate, name, packageOf(path));
  const isLater = (a: string, b: string): boolean =>
    posix.basename(a).localeCompare(posix.basename(b), 'en', { numeric: true }) > 0;
  const copies = new Set(
    [...packagesByTemplate.values()].flatMap((folders) =>
      folders.filter((folder) => folder && folders.some((other) => !other || isLater(other, folder))),
    ),
  );
  return (path) => copies.has(packageOf(path) ?? '');
}
