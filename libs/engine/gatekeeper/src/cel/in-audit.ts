import { childrenOf, dottedName, type Expression } from '@gatehouse/cel';

/**
 * What an expression gives in an audit, which has no operation, user or old object: a constant, an answer that depends
 * on the `object` as in a request, or one that depends on what is `absent`.
 */
export type AuditValue = boolean | 'object' | 'absent';

const ABSENT = /^(oldObject|request\.(operation|userInfo|dryRun|options))$/;

/** The name that a chain of selections reads, whether it is optional or tested with `has()`. */
export function selectedName(node: Expression): string | undefined {
  if (node.kind !== 'select') return dottedName(node);
  const prefix = selectedName(node.operand);
  return prefix && `${prefix}.${node.field}`;
}

const isLiteral = (node: Expression, test: (value: unknown) => boolean): boolean =>
  node.kind === 'literal' && test(node.value);
const isOperationName = (node: Expression): boolean =>
  isLiteral(node, (value) => typeof value === 'string' && value !== '');

/** The result of `==` or `in` in an audit, if the first operand is a field that audit leaves empty. */
function equalsInAudit(field: Expression, other: Expression): boolean | undefined {
  const name = dottedName(field);
  if (name === 'oldObject' && isLiteral(other, (value) => value === null)) return true;
  const choices = other.kind === 'collection' ? other.values : [other];
  return name === 'request.operation' && choices.every(isOperationName) ? false : undefined;
}

/** Works out what the expressions of one template give in an audit. */
export class AuditAnalysis {
  private readonly variables = new Map<string, { value: AuditValue; absentField?: string }>();

  /** Declares a variable. Later expressions may use it. */
  declare(name: string, tree: Expression): void {
    this.variables.set(`variables.${name}`, { value: this.valueOf(tree), absentField: this.absentFieldIn(tree) });
  }

  /** The first field that the expression reads, directly or through a variable, and audit lacks. */
  absentFieldIn(node: Expression): string | undefined {
    const name = selectedName(node) ?? '';
    if (ABSENT.test(name)) return name;
    const inChildren = childrenOf(node).map((child) => this.absentFieldIn(child));
    return this.variables.get(name)?.absentField ?? inChildren.find(Boolean);
  }

  valueOf(node: Expression): AuditValue {
    if (node.kind === 'literal' && typeof node.value === 'boolean') return node.value;
    const name = selectedName(node) ?? '';
    if (node.kind === 'select' && node.mode === 'test') {
      if (name === 'request.operation' || name === 'request.userInfo') return true;
      if (/^request\.(dryRun|userInfo\.\w+)$/.test(name)) return false;
    }
    if (ABSENT.test(name)) return 'absent';
    const variable = this.variables.get(name);
    if (variable) return variable.value;

    const children = childrenOf(node);
    const values = children.map((child) => this.valueOf(child));
    const [left, right] = children;
    const operator = node.kind === 'call' ? node.name : '';
    const [first] = values;
    if (operator === '!_' && typeof first === 'boolean') return !first;
    if (operator === '_?_:_' && typeof first === 'boolean') return values[first ? 1 : 2] ?? 'object';
    if (operator === '_||_' || operator === '_&&_') {
      const decisive = operator === '_||_';
      if (values.includes(decisive)) return decisive;
      if (values.every((value) => value === !decisive)) return !decisive;
    }
    if (['_==_', '_!=_', '@in'].includes(operator) && left && right) {
      const equals = equalsInAudit(left, right) ?? equalsInAudit(right, left);
      if (equals !== undefined) return operator === '_!=_' ? !equals : equals;
    }
    return values.includes('absent') ? 'absent' : 'object';
  }
}
