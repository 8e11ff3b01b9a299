import { findCircles } from './circles.mjs';
import { readImports } from './imports.mjs';
import { readModels } from './prisma-models.mjs';
import { Workspace } from './projects.mjs';
import { TAGS, tagAgainstProject } from './tags.mjs';

const describe = (circle) => [...circle.map(({ from }) => from), circle[0].from].join(' -> ');

function* declarationProblems(workspace, project, imports) {
  const file = `${project.folder}/project.json`;
  if (project.tags.length === 0 || project.tags.some((tag) => !TAGS[tag])) {
    yield `${file}: give it tags, and only of these: ${Object.keys(TAGS).join(', ')}`;
  }
  const imported = new Set(imports.map(({ to }) => workspace.projectOf(to)));
  for (const name of project.dependencies) {
    const other = workspace.project(name);
    const tag = other && tagAgainstProject(project, other);
    if (!other) yield `${file}: there is no project named ${name}`;
    else if (tag) yield `${file}: a project tagged ${tag} may not depend on ${name}`;
    else if (!imported.has(other)) yield `${file}: nothing imports ${name}; remove it from implicitDependencies`;
  }
}

function* circleProblems(workspace, project, imports) {
  const files = imports
    .filter(({ to }) => workspace.projectOf(to) === project)
    .map(({ from, to, typeOnly }) => ({ from: workspace.pathOf(from), to: workspace.pathOf(to), typeOnly }));
  for (const circle of findCircles(files.filter(({ typeOnly }) => !typeOnly))) {
    yield `Files import each other: ${describe(circle)}`;
  }
  const topFolder = (path) => /^\/src\/([^/]+)\//.exec(path.slice(project.folder.length))?.[1];
  const folders = files
    .map((cause) => ({ from: topFolder(cause.from), to: topFolder(cause.to), cause }))
    .filter(({ from, to }) => from && to && from !== to);
  for (const circle of findCircles(folders)) {
    const causes = circle.map(({ cause }) => `\n  ${cause.from} imports ${cause.to}`).join('');
    yield `Folders of ${project.name} import each other: ${describe(circle)}${causes}`;
  }
}

function* tableProblems(workspace) {
  const tables = [...readModels(workspace.root).values()].map(({ table }) => table);
  for (const table of tables) {
    const owners = workspace.ownersOf(table).map(({ name }) => name);
    if (owners.length === 0) yield `The table ${table} has no owner. Add it to metadata.tables in one project.json.`;
    if (owners.length > 1) yield `The table ${table} has several owners: ${owners.join(', ')}`;
  }
  for (const project of workspace.projects) {
    for (const table of project.tables.filter((each) => !tables.includes(each))) {
      yield `${project.folder}/project.json: prisma/schema has no table ${table}`;
    }
  }
}

/** What is wrong with the workspace as a whole, which ESLint cannot see from one file. */
export function structureProblems(root) {
  const workspace = new Workspace(root);
  const declared = workspace.projects.flatMap(({ name, dependencies }) =>
    dependencies.map((to) => ({ from: name, to })),
  );
  return [
    ...findCircles(declared).map((circle) => `Projects depend on each other: ${describe(circle)}`),
    ...workspace.projects.flatMap((project) => {
      const imports = readImports(workspace, project);
      return [...declarationProblems(workspace, project, imports), ...circleProblems(workspace, project, imports)];
    }),
    ...tableProblems(workspace),
  ];
}
