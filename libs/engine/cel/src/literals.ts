// What Kubernetes refuses in the literals of a well-typed expression.
import { OPTIONAL, paramOf, printType, sameType, type Type } from './core/types.js';
import { CelFailure } from './core/values.js';
import { type Call, childrenOf, type Collection, type Expression, type Issue } from './expression.js';
import { checkFormat, PRINTABLE } from './library/format.js';
import { compileRegex } from './library/regex.js';
import { parseDuration, parseTimestamp } from './library/time.js';

type TypeOf = (node: Expression) => Type;

const READERS = new Map<string, (text: string) => unknown>([
  ['duration', parseDuration],
  ['timestamp', parseTimestamp],
  ['matches', compileRegex],
]);

export function* checkLiterals(node: Expression, typeOf: TypeOf, mayMix = false): Generator<Issue> {
  if (node.kind === 'call') yield* checkArguments(node, typeOf);
  if (node.kind === 'collection' && !mayMix) yield* checkHomogeneous(node, typeOf);
  const isFormat = node.kind === 'call' && node.name === 'format';
  for (const child of childrenOf(node)) yield* checkLiterals(child, typeOf, mayMix || isFormat);
}

function* checkArguments(node: Call, typeOf: TypeOf): Generator<Issue> {
  const [first, second] = node.args;
  const argument = node.isMethod ? second : first;
  if (argument?.kind === 'literal' && typeof argument.value === 'string') {
    try {
      READERS.get(node.name)?.(argument.value);
    } catch (error) {
      if (!(error instanceof CelFailure)) throw error;
      yield { at: argument.at, message: `invalid ${node.name} argument` };
    }
  }
  if (node.name === 'format' && first?.kind === 'literal' && second?.kind === 'collection') {
    const suspects = second.values.map((value) => unprintablePart(value, typeOf) ?? value);
    const typeNames = suspects.map((value) => typeOf(value).name);
    const problem = checkFormat(String(first.value), typeNames);
    if (problem) yield { at: suspects[problem.argument ?? -1]?.at ?? node.at, message: problem.message };
  }
}

function unprintablePart(node: Expression, typeOf: TypeOf): Expression | undefined {
  const { name } = typeOf(node);
  if (name !== 'dyn' && !PRINTABLE.test(name)) return node;
  return node.kind === 'collection'
    ? childrenOf(node)
        .map((child) => unprintablePart(child, typeOf))
        .find(Boolean)
    : undefined;
}

function* checkHomogeneous(node: Collection, typeOf: TypeOf): Generator<Issue> {
  for (const elements of [node.keys ?? [], node.values]) {
    let wanted: Type | undefined;
    for (const [index, element] of elements.entries()) {
      const written = typeOf(element);
      const isOptional = elements === node.values && node.isOptional[index];
      if (isOptional && written.name !== OPTIONAL) {
        yield { at: element.at, message: 'a ? before a value of type dyn crashes Gatekeeper; select it with .?' };
      }
      const type = isOptional ? paramOf(written) : written;
      wanted ??= type;
      if (sameType(wanted, type) || (wanted.name === 'type' && type.name === 'type')) continue;
      yield { at: element.at, message: `expected type '${printType(wanted)}' but found '${printType(type)}'` };
      if (!node.keys) break;
    }
  }
}
