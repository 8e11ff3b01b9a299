import type { Type } from './core/types.js';
import type { Value } from './core/values.js';
import type { Overload } from './library/overload.js';

interface Node {
  /** The offset that cel-go gives for a problem with this node. */
  at: number;
  /** Set by the checker. */
  type?: Type;
}

export interface Literal extends Node {
  kind: 'literal';
  value: Value;
}

export interface Name extends Node {
  kind: 'name';
  name: string;
}

export interface Select extends Node {
  kind: 'select';
  operand: Expression;
  field: string;
  /** `a.b`, `a.?b` or `has(a.b)`. */
  mode: 'plain' | 'optional' | 'test';
}

/** An operator too, under cel-go's name for it. A method's receiver is its first argument. */
export interface Call extends Node {
  kind: 'call';
  name: string;
  isMethod: boolean;
  args: Expression[];
  /** The overloads that fit the static types. Set by the checker. */
  overloads?: Overload[];
}

/** A list, or with `keys` a map. */
export interface Collection extends Node {
  kind: 'collection';
  keys?: Expression[];
  values: Expression[];
  isOptional: boolean[];
}

export type MacroName =
  | 'all'
  | 'exists'
  | 'existsOne'
  | 'filter'
  | 'transformList'
  | 'transformMap'
  | 'transformMapEntry'
  | 'sortBy'
  | 'optMap'
  | 'optFlatMap';

/** `map` is a `transformList` with one name. */
export interface Macro extends Node {
  kind: 'macro';
  name: MacroName;
  range: Expression;
  names: string[];
  condition?: Expression;
  body: Expression;
}

export type Expression = Literal | Name | Select | Call | Collection | Macro;

export interface Issue {
  at: number;
  message: string;
}

/** Why an expression does not compile. */
export class CompileError extends Error {
  constructor(readonly issues: Issue[]) {
    super(issues.map((issue) => issue.message).join('; '));
  }
}

export function childrenOf(node: Expression): Expression[] {
  switch (node.kind) {
    case 'select':
      return [node.operand];
    case 'call':
      return node.args;
    case 'collection':
      return [...(node.keys ?? []), ...node.values];
    case 'macro':
      return [node.range, ...(node.condition ? [node.condition] : []), node.body];
    default:
      return [];
  }
}

/** `a.b.c`, if the expression is no more than that. */
export function dottedName(node: Expression): string | undefined {
  if (node.kind === 'name') return node.name;
  if (node.kind !== 'select' || node.mode !== 'plain') return undefined;
  const prefix = dottedName(node.operand);
  return prefix && `${prefix}.${node.field}`;
}
