import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

function sourcesUnder(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return ['generated', 'node_modules'].includes(entry.name) ? [] : sourcesUnder(path);
    return /(?<!\.spec|\.fixture)\.tsx?$/.test(entry.name) ? [path] : [];
  });
}

function isTypeOnly(declaration) {
  const clause = declaration.importClause ?? declaration;
  const names = (clause.namedBindings ?? clause.exportClause)?.elements ?? [];
  return clause.isTypeOnly || (!clause.name && names.length > 0 && names.every((name) => name.isTypeOnly));
}

function importsOf(file) {
  const imports = [];
  const add = (literal, typeOnly) => ts.isStringLiteral(literal) && imports.push({ specifier: literal.text, typeOnly });
  const visit = (node) => {
    if (node.moduleSpecifier) add(node.moduleSpecifier, isTypeOnly(node));
    else if (ts.isImportTypeNode(node)) add(node.argument.literal, true);
    else if (node.expression?.kind === ts.SyntaxKind.ImportKeyword && node.arguments) add(node.arguments[0], false);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest));
  return imports;
}

/** Every import of a workspace file in a project's source, tests aside. */
export function readImports(workspace, project) {
  return sourcesUnder(join(workspace.root, project.folder)).flatMap((from) =>
    importsOf(from)
      .map(({ specifier, typeOnly }) => ({ from, to: workspace.resolve(from, specifier), typeOnly }))
      .filter(({ to }) => to),
  );
}
