import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import ts from 'typescript';

const parse = (file, text = readFileSync(file, 'utf8')) =>
  ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
const hasModifier = (node, kind) => node.modifiers?.some((modifier) => modifier.kind === kind);

function sourceOf(from, specifier) {
  const file = resolve(dirname(from.fileName), specifier.text.replace(/\.js$/, '.ts'));
  return specifier.text.startsWith('.') && existsSync(file) ? parse(file) : undefined;
}

/** Whether a declaration is a fragment, holds one, or returns one. One that only runs SQL does not count. */
function yieldsSql(node) {
  if (hasModifier(node, ts.SyntaxKind.PrivateKeyword)) return false;
  if (ts.isFunctionLike(node)) return Boolean(node.type && yieldsSql(node.type));
  if (/^Prisma\.(sql|raw|join|Sql)$/.test(node.getText())) return true;
  return Boolean(ts.forEachChild(node, yieldsSql));
}

/** The names of the fragments that a statement declares, or brings from another file of the project. */
function fragmentsOf(statement, source) {
  if (ts.isInterfaceDeclaration(statement) || ts.isTypeAliasDeclaration(statement)) return [];
  if (!ts.isExportDeclaration(statement) && !ts.isImportDeclaration(statement)) {
    const declarations = statement.declarationList?.declarations ?? [statement];
    return declarations.filter((each) => each.name && yieldsSql(each)).map(({ name }) => name.getText());
  }
  const names = statement.moduleSpecifier
    ? exportedFragments(sourceOf(source, statement.moduleSpecifier)).map(({ name }) => name)
    : source.statements.filter((each) => !ts.isExportDeclaration(each)).flatMap((each) => fragmentsOf(each, source));
  const chosen = (statement.exportClause ?? statement.importClause?.namedBindings)?.elements;
  if (!chosen) return names;
  return chosen.filter((each) => names.includes((each.propertyName ?? each.name).text)).map(({ name }) => name.text);
}

function exportedFragments(source) {
  return (source?.statements ?? [])
    .filter((each) =>
      ts.isExportDeclaration(each) ? !each.isTypeOnly : hasModifier(each, ts.SyntaxKind.ExportKeyword),
    )
    .flatMap((statement) => fragmentsOf(statement, source).map((name) => ({ name, start: statement.getStart() })));
}

/** A fragment carries a feature's tables into another project's queries, where `table-ownership` cannot see them. */
export const noExportedSql = (workspace) => ({
  meta: {
    type: 'problem',
    schema: [],
    messages: { fragment: '{{project}} exports SQL through {{name}}. Export a reader that runs the query.' },
  },
  create(context) {
    const project = workspace.projectOf(context.filename);
    const isIndex = workspace.pathOf(context.filename) === `${project?.folder}/src/index.ts`;
    if (!isIndex || !project.tags.includes('feature')) return {};
    return {
      Program() {
        for (const { name, start } of exportedFragments(parse(context.filename, context.sourceCode.text))) {
          const loc = context.sourceCode.getLocFromIndex(start);
          context.report({ loc, messageId: 'fragment', data: { project: project.name, name } });
        }
      },
    };
  },
});
