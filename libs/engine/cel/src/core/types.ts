/** A static type. A name that starts with `_` is a type variable. */
export interface Type {
  name: string;
  params: Type[];
  /** Set on a struct. */
  fields?: ReadonlyMap<string, Type>;
}

export const typeNamed = (name: string, ...params: Type[]): Type => ({ name, params });
export const DYN = typeNamed('dyn');
export const BOOL = typeNamed('bool');
export const INT = typeNamed('int');
/** The type of an expression whose problem is already reported. It fits everywhere. */
export const ERROR = typeNamed('!error!');
export const OPTIONAL = 'optional_type';

const SHORT_NAMES: Record<string, string> = {
  cidr: 'net.CIDR',
  duration: 'google.protobuf.Duration',
  format: 'kubernetes.NamedFormat',
  ip: 'net.IP',
  null: 'null_type',
  optional: OPTIONAL,
  quantity: 'kubernetes.Quantity',
  semver: 'kubernetes.Semver',
  timestamp: 'google.protobuf.Timestamp',
  url: 'kubernetes.URL',
};
const NOT_NULLABLE = new Set(['bool', 'bytes', 'double', 'int', 'uint', 'string', 'list', 'map', 'type']);

/** Reads a list such as `int, map<string, list<A>>`, in which a capital letter is a type variable. */
export function parseTypes(text: string): Type[] {
  const stack: Type[][] = [[]];
  for (const [token] of text.matchAll(/\w+|[<>]/g)) {
    if (token === '<') stack.push(stack.at(-1)?.at(-1)?.params ?? []);
    else if (token === '>') stack.pop();
    else stack.at(-1)?.push(typeNamed(/^[A-Z]$/.test(token) ? `_${token}` : (SHORT_NAMES[token] ?? token)));
  }
  return stack[0] ?? [];
}

export function parseType(text: string): Type {
  return parseTypes(text)[0] ?? DYN;
}

/** As cel-go's checker prints a type, or with `spelling` as its runtime does. */
export function printType(type: Type, spelling: 'checker' | 'runtime' = 'checker'): string {
  const short = { 'google.protobuf.Duration': 'duration', 'google.protobuf.Timestamp': 'timestamp', null_type: 'null' };
  const name = (spelling === 'checker' && short[type.name as keyof typeof short]) || type.name;
  return type.params.length ? `${name}(${type.params.map((param) => printType(param, spelling)).join(', ')})` : name;
}

export const isVariable = (type: Type): boolean => type.name.startsWith('_');
export const isDynamic = (type: Type): boolean => type.name === 'dyn' || type === ERROR;
export const paramOf = (type: Type, index = 0): Type => type.params[index] ?? DYN;

export function sameType(a: Type, b: Type): boolean {
  return a.name === b.name && a.params.every((param, index) => sameType(param, paramOf(b, index)));
}

function isAtLeastAsGeneral(a: Type, b: Type): boolean {
  if (a.name === 'dyn' || isVariable(a)) return true;
  if (a.name !== b.name) return false;
  return a.name === 'type' || a.params.every((param, index) => isAtLeastAsGeneral(param, paramOf(b, index)));
}

export function moreGeneral(a: Type, b: Type): Type {
  return isAtLeastAsGeneral(a, b) ? a : b;
}

/** What the type variables of one expression stand for so far. */
export class Inference {
  private bindings = new Map<string, Type>();
  private undoLog: [string, Type | undefined][] = [];
  private count = 0;

  fresh(): Type {
    return typeNamed(`_var${this.count++}`);
  }

  /** The types of a signature, with variables of their own. */
  instantiate(types: Type[]): Type[] {
    const renamed = new Map<string, Type>();
    const rename = (type: Type): Type => {
      if (!isVariable(type)) return type.params.length ? { ...type, params: type.params.map(rename) } : type;
      const variable = renamed.get(type.name) ?? this.fresh();
      renamed.set(type.name, variable);
      return variable;
    };
    return types.map(rename);
  }

  /** `unbound` replaces the variables that stand for nothing yet. */
  resolve(type: Type, unbound?: Type): Type {
    const bound = this.bindings.get(type.name);
    if (bound) return this.resolve(bound, unbound);
    if (isVariable(type)) return unbound ?? type;
    return type.params.length ? { ...type, params: type.params.map((param) => this.resolve(param, unbound)) } : type;
  }

  /** Whether the two lists of types can be unified. If not, the bindings are left as they were. */
  unify(given: Type[], wanted: Type[]): boolean {
    this.undoLog = [];
    if (this.agreeAll(given, wanted)) return true;
    for (const [name, before] of this.undoLog.reverse()) {
      if (before) this.bindings.set(name, before);
      else this.bindings.delete(name);
    }
    return false;
  }

  private agreeAll(given: Type[], wanted: Type[]): boolean {
    return given.length === wanted.length && given.every((type, index) => this.agree(type, wanted[index] ?? DYN));
  }

  private agree(a: Type, b: Type): boolean {
    if (isVariable(b)) {
      const wasBound = this.bindings.has(b.name);
      if (this.bind(b, a)) return true;
      if (wasBound) return false;
    }
    if (isVariable(a)) return this.bind(a, b);
    if (isDynamic(a) || isDynamic(b)) return true;
    if (a.name === 'null_type' || b.name === 'null_type') return !NOT_NULLABLE.has(a.name) && !NOT_NULLABLE.has(b.name);
    return a.name === b.name && (a.name === 'type' || this.agreeAll(a.params, b.params));
  }

  private bind(variable: Type, type: Type): boolean {
    const bound = this.bindings.get(variable.name);
    if (type.name === variable.name || (bound && sameType(type, bound))) return true;
    if (bound && !this.agree(type, bound)) return false;
    const widest = bound ? moreGeneral(type, bound) : type;
    if (this.occursIn(variable, widest)) return bound !== undefined;
    this.undoLog.push([variable.name, this.bindings.get(variable.name)]);
    this.bindings.set(variable.name, widest);
    return true;
  }

  private occursIn(variable: Type, type: Type): boolean {
    const bound = this.bindings.get(type.name);
    const parts = bound ? [bound] : type.params;
    return type.name === variable.name || parts.some((part) => this.occursIn(variable, part));
  }
}
