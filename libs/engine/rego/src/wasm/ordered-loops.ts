/** Only an array comprehension keeps the order in which a set or an object was iterated, so only its loops are sorted. */
import type { WasmFunction } from './binary.js';
import { decode, isGenerated } from './generated-code.js';
import type { Span } from './patch.js';

/** The calls in a rule whose order can show: those of a loop that fills an outer array, and any `walk` beside them. */
export function orderedCallsIn(rule: WasmFunction, indexes: ReadonlyMap<string, number>): Span[] {
  const code = isGenerated(rule) ? decode(rule) : [];
  const [iterate, make, append] = ['opa_value_iter', 'opa_array_with_cap', 'opa_array_append'].map((name) =>
    indexes.get(name),
  );
  // For each open block that is a loop, the index of its call of `opa_value_iter`.
  const blocks: (number | undefined)[] = [];
  const depthOfArray = new Map<number | undefined, number>();
  const ordered = new Set<number | undefined>();
  for (const [at, { name, operand }] of code.entries()) {
    if (name === 'block' || name === 'loop' || name === 'if') blocks.push(undefined);
    else if (name === 'end') blocks.pop();
    else if (name !== 'call') continue;
    else if (operand === iterate) blocks[blocks.length - 1] = at;
    else if (operand === make) depthOfArray.set(code[at + 1]?.operand, blocks.length);
    else if (operand === append)
      for (const call of blocks.slice(depthOfArray.get(code[at - 2]?.operand))) ordered.add(call);
  }
  ordered.delete(undefined);
  const walk = ordered.size > 0 ? indexes.get('opa_value_transitive_closure') : undefined;
  return code.flatMap(({ name, operand, offset }, at): Span[] =>
    ordered.has(at) || (name === 'call' && operand === walk) ? [[offset, code[at + 1]?.offset ?? offset]] : [],
  );
}

/** Every call in a rule that fetches a loop's keys or walks a value. Without shortcuts, all of them are sorted. */
export function iterationCallsIn(rule: WasmFunction, indexes: ReadonlyMap<string, number>): Span[] {
  const code = isGenerated(rule) ? decode(rule) : [];
  const iterating = [indexes.get('opa_value_iter'), indexes.get('opa_value_transitive_closure')];
  return code.flatMap(({ name, operand, offset }, at): Span[] =>
    name === 'call' && iterating.includes(operand) ? [[offset, code[at + 1]?.offset ?? offset]] : [],
  );
}
