import { tablesInSql } from './sql-tables.mjs';

const WRITE_METHOD = /^(create|update|upsert|delete)(Many(AndReturn)?)?$/;
const READ_METHOD = /^(find(Many|(First|Unique)(OrThrow)?)|count|aggregate|groupBy)$/;
const NESTED_WRITE = /^((create|update|delete)(Many)?|upsert|connectOrCreate|set)$/;
const INPUT_TYPE = /^(\w+?)(Include|Select|(Where|OrderBy|Unchecked|Create|Update)\w*Input|Find\w+Args)$/;

const keyOf = (property) => property.key?.name ?? property.key?.value;

function declarationOf(context, node) {
  for (let scope = context.sourceCode.getScope(node); scope; scope = scope.upper) {
    if (scope.set.has(node.name)) return scope.set.get(node.name).defs[0];
  }
}

/** Follows a variable to the expression that it starts as. */
function definitionOf(context, node) {
  const declared = declarationOf(context, node);
  if (declared?.type === 'FunctionName') return declared.node;
  return declared?.node.id?.type === 'Identifier' ? declared.node.init : undefined;
}

/** The property of a client that an expression stands for: `tx.change`, or a variable that was taken from it. */
function clientPropertyOf(context, node) {
  if (node?.type === 'MemberExpression') return node.object.type === 'ThisExpression' ? undefined : node.property.name;
  if (node?.type !== 'Identifier') return undefined;
  const declared = declarationOf(context, node);
  if (declared?.type !== 'Variable') return undefined;
  return keyOf(declared.name.parent) ?? clientPropertyOf(context, definitionOf(context, node));
}

/** The properties of every object literal that an expression may be made of, as far as this file shows. */
function propertiesOf(context, node, seen = new Set()) {
  if (!node || seen.has(node)) return [];
  seen.add(node);
  const within = (...parts) => parts.flatMap((part) => propertiesOf(context, part, seen));
  switch (node.type) {
    case 'Property':
      return [node];
    case 'Identifier':
      return within(definitionOf(context, node));
    case 'ObjectExpression':
      return within(...node.properties);
    case 'ArrayExpression':
      return within(...node.elements);
    case 'CallExpression':
      return within(node.callee, ...node.arguments);
    case 'ConditionalExpression':
    case 'IfStatement':
      return within(node.consequent, node.alternate);
    case 'LogicalExpression':
      return within(node.left, node.right);
    case 'ArrowFunctionExpression':
    case 'FunctionDeclaration':
    case 'FunctionExpression':
      return within(node.body);
    case 'BlockStatement':
      return within(...node.body);
    case 'SpreadElement':
    case 'ReturnStatement':
      return within(node.argument);
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
      return within(node.expression);
    default:
      return [];
  }
}

/** The expression that a type annotation describes. */
function annotatedBy(type) {
  const { parent } = type;
  if (parent.type === 'TSArrayType') return annotatedBy(parent);
  if (parent.type !== 'TSTypeAnnotation') return parent.expression;
  return parent.parent.returnType === parent ? parent.parent : parent.parent.parent.init;
}

/** Only a table's owner writes it, and only the projects that depend on the owner read it. */
export const tableOwnership = (workspace, models) => ({
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      write: '{{project}} writes the table {{table}}, which {{owner}} owns. Call a service of {{owner}}.',
      read: '{{project}} reads the table {{table}}, but does not depend on its owner, {{owner}}.',
      unowned: 'The table {{table}} has no owner. Add it to metadata.tables in one project.json.',
    },
  },
  create(context) {
    const project = workspace.projectOf(context.filename);
    if (!project) return {};
    const tables = new Set([...models.values()].map(({ table }) => table));
    const reported = new Set();

    function check(node, table, access) {
      const [owner] = workspace.ownersOf(table);
      if (!tables.has(table) || owner === project) return;
      if (owner && access === 'read' && workspace.dependsOn(project, owner)) return;
      const key = `${node.range} ${table}`;
      if (reported.has(key)) return;
      reported.add(key);
      const data = { project: project.name, table, owner: owner?.name };
      context.report({ node, messageId: owner ? access : 'unowned', data });
    }

    function checkRelations(node, model, seen = new Set()) {
      for (const property of propertiesOf(context, node)) {
        if (seen.has(property)) continue;
        const type = model.fields.get(keyOf(property));
        const related = models.get(type);
        if (related) {
          const writes = propertiesOf(context, property.value).some((each) => NESTED_WRITE.test(keyOf(each)));
          check(property, related.table, writes ? 'write' : 'read');
        }
        // A key that is no field, such as `where` or `some`, stays with the model. A column's value is data.
        if (related || !type) checkRelations(property.value, related ?? model, new Set([...seen, property]));
      }
    }

    function checkSql(node, text) {
      const { written, read } = tablesInSql(text);
      for (const table of written) check(node, table, 'write');
      for (const table of read) check(node, table, 'read');
    }

    return {
      'CallExpression[callee.type="MemberExpression"]'(call) {
        const { object, property: method } = call.callee;
        const writes = WRITE_METHOD.test(method.name);
        if (!writes && !READ_METHOD.test(method.name)) return;
        const used = clientPropertyOf(context, object);
        const model = [...models.values()].find(({ property }) => property === used);
        if (!model) return;
        // A Map or Set has a `delete` too, but takes no `where`.
        const keys = propertiesOf(context, call.arguments[0]).map(keyOf);
        if (method.name === 'delete' && !keys.includes('where')) return;
        check(call.callee, model.table, writes ? 'write' : 'read');
        checkRelations(call.arguments[0], model);
      },
      'TSTypeReference[typeName.left.name="Prisma"]'(type) {
        const model = models.get(INPUT_TYPE.exec(type.typeName.right.name)?.[1]);
        if (model) checkRelations(annotatedBy(type), model);
      },
      Literal(node) {
        if (typeof node.value === 'string') checkSql(node, node.value);
      },
      TemplateLiteral(node) {
        const text = node.quasis.map(({ value }) => value.raw).join(' ? ');
        // A fragment may start with its table, and get its FROM elsewhere.
        const startsWithTable = node.parent.tag?.property?.name === 'sql' && /^\s*\w+ +([a-z]|WHERE|JOIN)/.test(text);
        checkSql(node, startsWithTable ? `FROM ${text}` : text);
      },
    };
  },
});
