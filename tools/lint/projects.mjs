import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

function projectFolders(root, folder) {
  if (!existsSync(join(root, folder))) return [];
  if (existsSync(join(root, folder, 'project.json'))) return [folder];
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .flatMap((entry) => projectFolders(root, `${folder}/${entry.name}`));
}

/** The projects of a workspace, as their project.json files declare them. */
export class Workspace {
  constructor(root) {
    this.root = root;
    this.projects = ['apps', 'libs', 'tools']
      .flatMap((folder) => projectFolders(root, folder))
      .map((folder) => {
        const { name, tags = [], implicitDependencies = [], metadata } = readJson(join(root, folder, 'project.json'));
        return { name, folder, tags, dependencies: implicitDependencies, tables: metadata?.tables ?? [] };
      });
    /** The file behind each `@gatehouse/` name. */
    this.aliases = new Map(
      Object.entries(readJson(join(root, 'tsconfig.base.json')).compilerOptions.paths).map(([alias, [file]]) => [
        alias,
        join(root, file),
      ]),
    );
  }

  project(name) {
    return this.projects.find((project) => project.name === name);
  }

  /** A file's path from the root, with forward slashes. */
  pathOf(file) {
    return relative(this.root, file).replaceAll(sep, '/');
  }

  projectOf(file) {
    const path = this.pathOf(file);
    return this.projects.find(({ folder }) => path.startsWith(`${folder}/`));
  }

  /** The file that an import in `from` names. A package has none. */
  resolve(from, specifier) {
    if (!specifier.startsWith('.')) return this.aliases.get(specifier);
    const file = join(dirname(from), specifier);
    const stem = file.replace(/\.js$/, '');
    return [`${stem}.ts`, `${stem}.tsx`, join(stem, 'index.ts')].find(existsSync) ?? file;
  }

  /** Whether `project` declares `other`, or declares a project that depends on it. */
  dependsOn(project, other) {
    const reached = new Set(project.dependencies);
    for (const name of reached) this.project(name)?.dependencies.forEach((next) => reached.add(next));
    return reached.has(other.name);
  }

  ownersOf(table) {
    return this.projects.filter(({ tables }) => tables.includes(table));
  }
}
