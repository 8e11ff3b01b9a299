// cel-js only parses. Checking and evaluation are ours, for the reasons in docs/engine.md.
import { Environment, ParseError, type ASTNode } from '@marcbachmann/cel-js';
import { Bytes, double, Double, int, isInt, Uint, type Value } from './core/values.js';
import { CompileError, type Expression, type MacroName } from './expression.js';

const parser = new Environment({ enableOptionalTypes: true, limits: { maxListElements: 1e5, maxMapEntries: 1e5 } });
const MAX_LENGTH = 100_000;

/** Each macro's numbers of arguments, and how many of those are names. */
const MACROS = new Map<string, [MacroName, Record<number, number>]>([
  ['all', ['all', { 2: 1, 3: 2 }]],
  ['exists', ['exists', { 2: 1, 3: 2 }]],
  ['exists_one', ['existsOne', { 2: 1, 3: 2 }]],
  ['existsOne', ['existsOne', { 3: 2 }]],
  ['filter', ['filter', { 2: 1 }]],
  ['map', ['transformList', { 2: 1, 3: 1 }]],
  ['transformList', ['transformList', { 3: 2, 4: 2 }]],
  ['transformMap', ['transformMap', { 3: 2, 4: 2 }]],
  ['transformMapEntry', ['transformMapEntry', { 3: 2, 4: 2 }]],
  ['sortBy', ['sortBy', { 2: 1 }]],
  ['optMap', ['optMap', { 2: 1 }]],
  ['optFlatMap', ['optFlatMap', { 2: 1 }]],
]);
const RELATIONS = new Set(['<', '<=', '>', '>=', 'in']);

const RAW_STRING = /(?:[bB]?[rR])(?:"""[^]*?"""|'''[^]*?'''|"[^"\n\r]*"|'[^'\n\r]*')/;
const STRING = /[bB]?(?:"""(?:\\[^]|[^\\])*?"""|'''(?:\\[^]|[^\\])*?'''|"(?:\\.|[^\\"\n\r])*"|'(?:\\.|[^\\'\n\r])*')/;
const TOKEN = new RegExp(`//.*|${RAW_STRING.source}|${STRING.source}|\\d*\\.\\d+(?:[eE][-+]?\\d+)?|\\w+|\\f`, 'g');

/** V8 looks up and compares the string of a property key much faster than a slice of the source. */
function interned(text: string): string {
  return Object.keys({ [text]: 0 })[0] ?? text;
}

function refuse(at: number, message: string): never {
  throw new CompileError([{ at, message }]);
}

function parseWithLibrary(text: string, offset = 0): ASTNode {
  try {
    return parser.parse(text).ast;
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    return refuse(offset + (error.range?.start ?? 0), `Syntax error: ${error.summary}`);
  }
}

function readQuoted(token: string, at: number): Value {
  const [, prefix = '', quote = ''] = /^([a-z]*)("""|'''|"|')/i.exec(token) ?? [];
  const isBytes = /b/i.test(prefix);
  // The library takes each character of a bytes literal for one byte.
  const text = isBytes ? Buffer.from(token).toString('latin1') : token;
  const value = /r/i.test(prefix)
    ? text.slice(prefix.length + quote.length, -quote.length)
    : (parseWithLibrary(text, at).args as string | Uint8Array);
  if (!isBytes) return interned(String(value));
  return new Bytes(typeof value === 'string' ? value : Buffer.from(value).toString('latin1'));
}

/**
 * The library lacks `[?a]`, `{?a: b}`, `.5` and some raw strings, and keeps no positions of operators. So it is given
 * a text of the same length, with comments and optional marks blanked and with zeros for those literals.
 */
class ExpressionParser {
  private readonly text: string;
  private readonly literals = new Map<number, Value>();
  /** Where each element that is marked with `?` starts. */
  private readonly marks = new Set<number>();

  constructor(source: string) {
    this.text = source
      .replace(TOKEN, (token, at: number) => {
        if (token.startsWith('//') || token === '\f') return ' '.repeat(token.length);
        if (token.startsWith('.')) this.literals.set(at, double(Number(token)));
        else if (/["']$/.test(token)) this.literals.set(at, readQuoted(token, at));
        else return token;
        return `'${'0'.repeat(token.length - 2)}'`;
      })
      .replace(/([[{,]\s*)\?(?=([\s(]*))/g, (all, before: string, after: string, at: number) => {
        this.marks.add(at + all.length + after.length);
        return `${before} `;
      });
  }

  run(): Expression {
    const tree = this.convert(parseWithLibrary(this.text));
    for (const at of this.marks) refuse(at - 1, "Syntax error: extraneous input '?'");
    return tree;
  }

  /** Where the operator after a node stands. */
  private after(node: ASTNode): number {
    let at = node.end;
    while (/[\s)]/.test(this.text.charAt(at))) at++;
    return at;
  }

  private call(at: number, name: string, args: ASTNode[], isMethod = false): Expression {
    return { kind: 'call', at, name, isMethod, args: args.map((arg) => this.convert(arg)) };
  }

  private convert(node: ASTNode): Expression {
    switch (node.op) {
      case 'value':
        return this.literal(node, node.start, 1);
      case 'id':
        return { kind: 'name', at: node.start, name: interned(node.args) };
      case '.':
      case '.?': {
        const [operand, field] = node.args;
        const mode = node.op === '.' ? 'plain' : 'optional';
        return {
          kind: 'select',
          at: this.after(operand),
          operand: this.convert(operand),
          field: interned(field),
          mode,
        };
      }
      case '[]':
      case '[?]':
        return this.call(this.after(node.args[0]), this.marks.delete(node.args[1].start) ? '_[?_]' : '_[_]', node.args);
      case 'list':
        return this.collection(node.start, node.args, node.args);
      case 'map': {
        const keys = node.args.map(([key]) => key);
        const values = node.args.map(([, value]) => value);
        return this.collection(node.start, keys, values);
      }
      case 'call':
        return this.globalCall(this.text.indexOf('(', node.start), ...node.args);
      case 'rcall':
        return this.methodCall(this.text.indexOf('(', node.args[1].end), ...node.args);
      case '!_':
      case '-_':
        return this.unary(node, node.args);
      case '?:':
        return this.call(this.after(node.args[0]), '_?_:_', node.args);
      case '==':
      case '!=':
        return this.equality(node.op, ...node.args);
      default:
        return this.call(this.after(node.args[0]), operatorName(node.op), node.args);
    }
  }

  private literal(node: ASTNode, at: number, factor: 1 | -1): Expression {
    const made = (value: Value): Expression => ({ kind: 'literal', at, value });
    const value = this.literals.get(node.start) ?? node.args;
    if (typeof value === 'bigint') {
      const signed = value * BigInt(factor);
      return BigInt.asIntN(64, signed) === signed ? made(int(signed)) : refuse(at, 'invalid int literal');
    }
    const number = value instanceof Double ? value.value : value;
    if (typeof number === 'number') return made(double(number * factor));
    const isUnsigned = typeof value === 'object' && value !== null && !(value instanceof Bytes);
    return made(isUnsigned ? new Uint(value.valueOf() as bigint) : (value as Value));
  }

  /** `heads` are what a `?` would stand before: the keys of a map, or the values of a list. */
  private collection(at: number, heads: ASTNode[], values: ASTNode[]): Expression {
    const isOptional = heads.map((head) => this.marks.delete(head.start));
    const keys = heads === values ? undefined : heads.map((key) => this.convert(key));
    return { kind: 'collection', at, keys, values: values.map((value) => this.convert(value)), isOptional };
  }

  private unary(node: ASTNode, operand: ASTNode): Expression {
    const isBare = this.text.slice(node.start + 1, operand.start).trim() === '';
    if (isBare && operand.op === node.op) return this.convert(operand.args as ASTNode);
    if (isBare && node.op === '-_' && operand.op === 'value') {
      const value = this.literals.get(operand.start) ?? (operand.args as Value);
      if (typeof value === 'number' || value instanceof Double || isInt(value)) {
        return this.literal(operand, node.start, -1);
      }
    }
    return this.call(node.start, node.op, [operand]);
  }

  /** The library binds `<` and `in` tighter than `==`. In CEL they are equals, and group from the left. */
  private equality(op: string, left: ASTNode, right: ASTNode): Expression {
    const at = this.after(left);
    if (RELATIONS.has(right.op)) {
      const [middle, last] = right.args as [ASTNode, ASTNode];
      const between = this.text.slice(at, this.after(middle));
      if (between.split('(').length === between.split(')').length) {
        const args = [this.equality(op, left, middle), this.convert(last)];
        return { kind: 'call', at: this.after(middle), name: operatorName(right.op), isMethod: false, args };
      }
    }
    return this.call(at, operatorName(op), [left, right]);
  }

  private globalCall(at: number, name: string, args: ASTNode[]): Expression {
    const [argument] = args;
    if (name !== 'has' || !argument || args.length > 1) return this.call(at, name, args);
    const select = this.convert(argument);
    if (select.kind !== 'select' || select.mode !== 'plain') refuse(select.at, 'invalid argument to has() macro');
    return { ...select, at, mode: 'test' };
  }

  private methodCall(at: number, method: string, receiver: ASTNode, args: ASTNode[]): Expression {
    const [name, shapes] = MACROS.get(method) ?? [];
    const count = shapes?.[args.length];
    if (!name || !count) return this.call(at, method, [receiver, ...args], true);
    const names = args.slice(0, count).map((arg) => {
      return arg.op === 'id' ? arg.args : refuse(arg.start, 'argument must be a simple name');
    });
    if (names[0] === names[1]) refuse(args[1]?.start ?? at, `duplicate variable name: ${names[0]}`);
    const [first, second] = args.slice(count).map((arg) => this.convert(arg)) as [Expression, Expression?];
    const condition = second && first;
    return { kind: 'macro', at, name, range: this.convert(receiver), names, condition, body: second ?? first };
  }
}

const operatorName = (op: string): string => (op === 'in' ? '@in' : `_${op}_`);

/** Throws a CompileError. */
export function parse(source: string): Expression {
  if (source.length > MAX_LENGTH) refuse(0, `expression code point size exceeds limit: limit ${MAX_LENGTH}`);
  return new ExpressionParser(source).run();
}
