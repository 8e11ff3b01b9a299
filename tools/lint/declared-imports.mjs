import { tagAgainstPackage, tagAgainstProject } from './tags.mjs';

/** A project imports only the projects that it declares, by their names, and no package that its tags forbid. */
export const declaredImports = (workspace) => ({
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      undeclared: '{{project}} does not declare {{other}}. Add it to implicitDependencies in {{folder}}/project.json.',
      forbidden: '{{project}} is tagged {{tag}}, so it may not import {{other}}.',
      relative: 'Import {{other}} by its @gatehouse name.',
    },
  },
  create(context) {
    const project = workspace.projectOf(context.filename);
    if (!project) return {};
    const report = (node, messageId, other, tag) =>
      context.report({ node, messageId, data: { project: project.name, folder: project.folder, other, tag } });

    function check({ source }) {
      if (typeof source?.value !== 'string') return;
      const target = workspace.resolve(context.filename, source.value);
      const other = target && workspace.projectOf(target);
      if (other === project) return;
      const tag = other ? tagAgainstProject(project, other) : tagAgainstPackage(project, source.value);
      if (tag) return report(source, 'forbidden', other?.name ?? source.value, tag);
      if (!other) return;
      if (!project.dependencies.includes(other.name)) return report(source, 'undeclared', other.name);
      // The index of tools/testing loads Vitest, so the other tools take single files.
      if (source.value.startsWith('.') && !project.tags.includes('tool')) report(source, 'relative', other.name);
    }

    return { 'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': check };
  },
});
