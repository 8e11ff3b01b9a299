import {
  BOOL,
  DYN,
  ERROR,
  Inference,
  INT,
  isDynamic,
  isVariable,
  moreGeneral,
  OPTIONAL,
  paramOf,
  parseType,
  printType,
  sameType,
  type Type,
  typeNamed,
} from './core/types.js';
import { typeNameOf } from './core/values.js';
import {
  type Call,
  type Collection,
  dottedName,
  type Expression,
  type Issue,
  type Macro,
  type Name,
  type Select,
} from './expression.js';
import { overloadsOf } from './library/index.js';

export type TypeScope = ReadonlyMap<string, Type>;

/** The names that stand for types, as in `type(x) == string`. */
export const TYPE_NAMES: TypeScope = new Map(
  'bool bytes double int uint string null type list<dyn> map<dyn,dyn> optional<dyn> duration timestamp ip cidr'
    .split(' ')
    .map(parseType)
    .map((type) => [type.name, typeNamed('type', type)]),
);

const optionalOf = (type: Type): Type => typeNamed(OPTIONAL, type);
const listOf = (type: Type): Type => typeNamed('list', type);

/**
 * Infers types as cel-go does, and records them in the tree. Gatekeeper's verdicts depend on them: a validation of type
 * dyn is refused, and a message expression of type dyn is ignored.
 */
export class Checker {
  readonly issues: Issue[] = [];
  private readonly inference = new Inference();

  /** The type of a checked node, once the whole expression is checked. */
  finalType(node: Expression): Type {
    return this.inference.resolve(node.type ?? DYN, DYN);
  }

  check(node: Expression, scope: TypeScope): Type {
    node.type = this.infer(node, scope);
    return node.type;
  }

  private infer(node: Expression, scope: TypeScope): Type {
    switch (node.kind) {
      case 'literal':
        return typeNamed(typeNameOf(node.value));
      case 'name':
        return scope.get(node.name) ?? TYPE_NAMES.get(node.name) ?? this.undeclared(node);
      case 'select':
        return TYPE_NAMES.get(dottedName(node) ?? '') ?? this.select(node, scope);
      case 'call':
        return this.call(node, scope);
      case 'collection':
        return this.collection(node, scope);
      case 'macro':
        return this.macro(node, scope);
    }
  }

  private report(at: number, message: string): Type {
    this.issues.push({ at, message });
    return ERROR;
  }

  private undeclared(node: Name | Call): Type {
    return this.report(node.at, `undeclared reference to '${node.name}' (in container '')`);
  }

  private mismatch(at: number, wanted: Type, given: Type): Type {
    return this.report(at, `expected type '${printType(wanted)}' but found '${printType(given)}'`);
  }

  private expectBool(node: Expression, type: Type): Type {
    return this.inference.unify([type], [BOOL]) ? BOOL : this.mismatch(node.at, BOOL, type);
  }

  private select(node: Select, scope: TypeScope): Type {
    const operand = this.inference.resolve(this.check(node.operand, scope));
    const target = operand.name === OPTIONAL ? paramOf(operand) : operand;
    let field = DYN;
    if (target.name === 'map') field = paramOf(target, 1);
    else if (target.fields)
      field = target.fields.get(node.field) ?? this.report(node.at, `undefined field '${node.field}'`);
    else if (isVariable(target)) this.inference.unify([DYN], [target]);
    else if (!isDynamic(target)) this.report(node.at, `type '${printType(target)}' does not support field selection`);
    if (node.mode === 'test') return BOOL;
    return node.mode === 'optional' || target !== operand ? optionalOf(field) : field;
  }

  private call(node: Call, scope: TypeScope): Type {
    const [receiver, ...rest] = node.args;
    const qualified = node.isMethod && receiver ? `${dottedName(receiver)}.${node.name}` : '';
    if (overloadsOf(qualified)) Object.assign(node, { name: qualified, isMethod: false, args: rest });
    const types = node.args.map((arg) => this.check(arg, scope));
    if (node.name === '_&&_' || node.name === '_||_') {
      return node.args.map((arg, index) => this.expectBool(arg, types[index] ?? DYN)).includes(ERROR) ? ERROR : BOOL;
    }
    if (!overloadsOf(node.name)) return this.undeclared(node);
    return this.resolve(node, types);
  }

  private resolve(node: Pick<Call, 'at' | 'name' | 'isMethod' | 'overloads'>, types: Type[]): Type {
    let result: Type | undefined;
    node.overloads = [];
    for (const overload of overloadsOf(node.name) ?? []) {
      if (overload.isMethod !== node.isMethod) continue;
      const [returned = DYN, ...params] = this.inference.instantiate([overload.result, ...overload.params]);
      if (!this.inference.unify(types, params)) continue;
      node.overloads.push(overload);
      const type = this.inference.resolve(returned);
      result = !result || sameType(result, type) ? type : DYN;
    }
    if (result) return result;
    const names = types.map((type) => printType(this.inference.resolve(type, DYN)));
    const receiver = node.isMethod ? `${names.shift()}.` : '';
    return this.report(
      node.at,
      `found no matching overload for '${node.name}' applied to '${receiver}(${names.join(', ')})'`,
    );
  }

  private collection(node: Collection, scope: TypeScope): Type {
    const join = (types: Type[]): Type =>
      types.length
        ? types.reduce((a, b) => (this.inference.unify([a], [b]) ? moreGeneral(a, b) : DYN))
        : this.inference.fresh();
    const values = node.values.map((value, index) => {
      const type = this.check(value, scope);
      if (!node.isOptional[index] || type.name === 'dyn') return type;
      return type.name === OPTIONAL ? paramOf(type) : this.mismatch(value.at, optionalOf(type), type);
    });
    if (!node.keys) return listOf(join(values));
    return typeNamed('map', join(node.keys.map((key) => this.check(key, scope))), join(values));
  }

  /** The types of the names that a macro binds. */
  private boundTypes(node: Macro, range: Type): Type[] {
    const { at } = node;
    if (node.name === 'optMap' || node.name === 'optFlatMap') {
      this.resolve({ at, name: 'hasValue', isMethod: true }, [range]);
      return [this.resolve({ at, name: 'value', isMethod: true }, [range])];
    }
    if (range.name === 'map') return range.params;
    if (range.name === 'list') return node.names.length > 1 ? [INT, paramOf(range)] : range.params;
    if (this.inference.unify([DYN], [range]) && (isDynamic(range) || isVariable(range))) return [DYN, DYN];
    const complaint = 'cannot be range of a comprehension (must be list, map, or dynamic)';
    return [this.report(node.range.at, `expression of type '${printType(range)}' ${complaint}`), ERROR];
  }

  /** cel-go expands a macro into operators, so its type errors are worded as errors of those operators. */
  private macro(node: Macro, outer: TypeScope): Type {
    const range = this.inference.resolve(this.check(node.range, outer));
    const bound = this.boundTypes(node, range);
    const [first = DYN] = bound;
    const scope = new Map([...outer, ...node.names.map((name, index) => [name, bound[index] ?? DYN] as const)]);
    const condition = node.condition ? this.check(node.condition, scope) : BOOL;
    const body = this.check(node.body, scope);
    const apply = (name: string, isMethod: boolean, ...types: Type[]): Type =>
      this.resolve({ at: node.at, name, isMethod }, types);
    const guarded = (test: Type, result: Type): Type => {
      apply('_?_:_', false, test, result, result);
      return this.inference.resolve(result);
    };
    switch (node.name) {
      case 'all':
      case 'exists':
        this.expectBool(node.body, body);
        return BOOL;
      case 'existsOne':
        guarded(body, INT);
        return BOOL;
      case 'filter':
        return guarded(body, listOf(first));
      case 'transformList':
        return guarded(condition, listOf(body));
      case 'transformMap':
        return guarded(condition, typeNamed('map', first, body));
      case 'transformMapEntry': {
        const map = typeNamed('map', this.inference.fresh(), this.inference.fresh());
        return guarded(condition, apply('cel.@mapInsert', false, map, body));
      }
      case 'sortBy':
        return apply('@sortByAssociatedKeys', true, range, listOf(body));
      case 'optMap':
        return optionalOf(body);
      case 'optFlatMap':
        return apply('_?_:_', false, BOOL, body, optionalOf(this.inference.fresh()));
    }
  }
}
