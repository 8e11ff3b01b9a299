import { declaredImports } from './declared-imports.mjs';
import { noExportedSql } from './no-exported-sql.mjs';
import { readModels } from './prisma-models.mjs';
import { Workspace } from './projects.mjs';
import { tableOwnership } from './table-ownership.mjs';

/** The ESLint rules that hold the source to what the project.json files under `root` declare. */
export function workspacePlugin(root) {
  const workspace = new Workspace(root);
  return {
    rules: {
      'declared-imports': declaredImports(workspace),
      'table-ownership': tableOwnership(workspace, readModels(root)),
      'no-exported-sql': noExportedSql(workspace),
    },
  };
}
