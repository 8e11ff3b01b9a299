import { isVariable, paramOf, parseType, parseTypes, type Type } from '../core/types.js';
import { isInt, isMap, Optional, Scalar, sizeOf, typeNameOf, type Value } from '../core/values.js';

export interface Overload {
  name: string;
  isMethod: boolean;
  params: Type[];
  result: Type;
  accepts(a: Value, b: Value, c: Value, d: Value): boolean;
  run(a: Value, b: Value, c: Value, d: Value): Value;
  /** Kubernetes' cost of a call, where it is not 1. */
  cost?: Cost;
}

export type Cost = (result: Value, first: Value, second: Value) => number;
/** An implementation's parameters have the types of its signature, which `accepts` has checked. */
type Implementation = (...args: never[]) => Value;

/** A value's size for cost purposes. Strings count in UTF-16 units, which is close enough and needs no scan. */
export function costSize(value: Value): number {
  if (typeof value === 'string' || Array.isArray(value)) return value.length;
  if (typeof value !== 'object' || value === null) return 1;
  return value instanceof Optional ? costSize(value.value ?? null) : (sizeOf(value) ?? 1);
}

export const tenth = (size: number): number => Math.ceil(size / 10);
export const scanCost: Cost = (_, first) => tenth(costSize(first));

function guardOf(type: Type | undefined): (value: Value) => boolean {
  if (!type || type.name === 'dyn' || isVariable(type)) return () => true;
  const { name } = type;
  if (name === 'string') return (value) => typeof value === 'string';
  if (name === 'bool') return (value) => typeof value === 'boolean';
  if (name === 'int') return isInt;
  if (name === 'map') return isMap;
  if (name !== 'list') return (value) => typeNameOf(value) === name;
  if (isVariable(paramOf(type))) return Array.isArray;
  // cel-go checks only a list's first element.
  const fits = guardOf(paramOf(type));
  return (value) => Array.isArray(value) && (value[0] === undefined || fits(value[0]));
}

/** `signature` reads `name(int, int): int`, or for a method `.name(receiver, int): int`. */
export function define(signature: string, run: Implementation, cost?: Cost): Overload {
  const [, dot, name = '', list = '', result = ''] = /^(\.?)(.+?)\((.*)\): (.+)$/.exec(signature) ?? [];
  const params = parseTypes(list);
  const [p, q, r, s] = [guardOf(params[0]), guardOf(params[1]), guardOf(params[2]), guardOf(params[3])];
  const accepts: Overload['accepts'] =
    params.length < 2 ? p : params.length === 2 ? (a, b) => p(a) && q(b) : (a, b, c, d) => p(a) && q(b) && r(c) && s(d);
  return { name, isMethod: dot === '.', params, result: parseType(result), accepts, run: run as Overload['run'], cost };
}

/** One overload for each of `types`, which takes the place of `T` in the signature. */
export function defineEach(types: string, signature: string, run: Implementation, cost?: Cost): Overload[] {
  return types.split(' ').map((type) => define(signature.replace(/\bT\b/g, type), run, cost));
}

export const NO_OVERLOAD = 'no such overload';
export const ORDERED_TYPES = 'int uint double bool duration timestamp string bytes';

/** For each operator, the operand types for which cel-go's error omits the operator's name. */
const OPERANDS: Record<string, RegExp> = {
  '_+_': /int|double|bytes|list/,
  '_-_': /int|double/,
  '_*_': /int|double/,
  '_/_': /int|double/,
  '_%_': /int/,
  '-_': /^int|double|bool/,
  ...Object.fromEntries(['_<_', '_<=_', '_>_', '_>=_'].map((name) => [name, /int|double|bool|bytes/])),
  ...Object.fromEntries(['@in', 'contains', 'startsWith', 'endsWith'].map((name) => [name, /./])),
  size: /^$/,
  sort: /^$/,
  matches: /^$/,
};

/** cel-go has three wordings, by the function and by the type of its first argument. */
export function noSuchOverload(name: string, args: Value[]): string {
  const types = args.map(typeNameOf);
  if (!Object.hasOwn(OPERANDS, name)) return `${NO_OVERLOAD}: ${name}(${types.join(', ')})`;
  const [first = ''] = types;
  const takesPart = OPERANDS[name]?.test(first) || /^(string|google)/.test(first);
  return takesPart ? NO_OVERLOAD : `${NO_OVERLOAD}: ${name}`;
}

/** For the `is...` functions: whether a reader accepts its input. */
export function succeeds<A extends unknown[]>(reader: (...args: A) => unknown): (...args: A) => boolean {
  return (...args) => {
    try {
      reader(...args);
      return true;
    } catch (error) {
      if (error instanceof Error) throw error;
      return false;
    }
  };
}

/** The primitive inside a value, whether or not it is boxed. */
export function unboxed<T>(value: T | Scalar<T>): T {
  return value instanceof Scalar ? value.value : value;
}
