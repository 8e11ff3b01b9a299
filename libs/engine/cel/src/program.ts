import { Checker, type TypeScope } from './check.js';
import type { Step } from './core/frame.js';
import { printType, type Type } from './core/types.js';
import { CelFailure } from './core/values.js';
import { CompileError, type Expression, type Issue } from './expression.js';
import { checkLiterals } from './literals.js';
import { parse } from './parse.js';
import type { Planner } from './plan.js';

export type Program =
  | { step: Step; type: Type; tree: Expression; error?: undefined }
  /** `error` is worded as Kubernetes words it, and `reasons` are one line each. */
  | { error: string; reasons: string[] };

function locate(source: string, { at, message }: Issue): { place: string; excerpt: string; message: string } {
  const lines = source.slice(0, at).split('\n');
  const before = [...(lines.at(-1) ?? '')];
  const line = source.split('\n')[lines.length - 1] ?? '';
  const isWide = (character = ''): boolean => character > '\x7f';
  const pointer =
    before.map((character) => (isWide(character) ? '．' : '.')).join('') + (isWide(source[at]) ? '＾' : '^');
  return {
    place: `${lines.length}:${before.length + 1}`,
    excerpt: `\n | ${line.replaceAll('\t', ' ')}\n | ${pointer}`,
    message,
  };
}

function refusal(source: string, issues: Issue[]): Program {
  const located = issues
    .toSorted((a, b) => a.at - b.at)
    .slice(0, 100)
    .map((issue) => locate(source, issue));
  const report = located.map(({ place, message, excerpt }) => `ERROR: <input>:${place}: ${message}${excerpt}`);
  const reasons = located.map(({ place, message }) => `${message.replace(" (in container '')", '')} (at ${place})`);
  return { error: `compilation failed: ${report.join('\n')}`, reasons };
}

const refusalFor = (reason: string): Program => ({ error: reason, reasons: [reason] });

/** Parses, checks and plans one expression. `wanted` names the type that it must have, exactly. */
export function compile(source: string, scope: TypeScope, planner: Planner, wanted?: string): Program {
  try {
    const tree = parse(source);
    const checker = new Checker();
    checker.check(tree, scope);
    const issues = checker.issues.length ? checker.issues : [...checkLiterals(tree, (node) => checker.finalType(node))];
    if (issues.length) return refusal(source, issues);
    const type = checker.finalType(tree);
    if (wanted && type.name !== wanted)
      return refusalFor(`must evaluate to ${wanted} but got ${printType(type, 'runtime')}`);
    return { step: planner.plan(tree), type, tree };
  } catch (error) {
    if (error instanceof CompileError) return refusal(source, error.issues);
    if (error instanceof CelFailure) return refusalFor(`program instantiation failed: ${error.message}`);
    if (error instanceof RangeError) return refusalFor('compilation failed: the expression is nested too deeply');
    throw error;
  }
}
