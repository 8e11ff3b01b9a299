/**
 * Finds the fields of a review that can change the value or the cost of a template's expressions. The analysis takes
 * every branch, so it may report too many fields but never too few.
 */
import { type Call, dottedName, type Expression, type Macro, type Program, type Select } from '@gatehouse/cel';
import { FieldUsage } from '@gatehouse/manifests';
import type { CelPrograms } from './programs.js';
import type { CelSource } from './source.js';

/** A list that an expression builds. Its length depends only on fields that are already marked as relevant. */
class BuiltList {
  readsAll = false;

  constructor(readonly elements: Origins) {}
}

/** Where a value may come from. Empty if it depends only on constants and on fields already marked as relevant. */
type Origins = (FieldUsage | BuiltList)[];
type Names = ReadonlyMap<string, Origins>;

/** Each conditional can double the origins. A template whose analysis takes more steps gets no reuse. */
const MAX_STEPS = 100_000;
/** The review's fields that `request` is built from, except `name`, which differs between replicas. */
const REQUEST_SOURCES = ['operation', 'kind', 'resource', 'subResource', 'namespace', 'userInfo', 'dryRun', 'options'];
/** These operators read only whether their operand is true, false or of another type, which is always relevant. */
const TESTS = new Set(['!_', '_&&_', '_||_']);

function markReadsAll(origins: Origins): Origins {
  for (const origin of origins) {
    if (origin.readsAll) continue;
    origin.readsAll = true;
    if (origin instanceof BuiltList) markReadsAll(origin.elements);
  }
  return [];
}

function elementsOf(origins: Origins): Origins {
  const elements = origins.flatMap((origin): Origins => {
    if (origin instanceof BuiltList) return origin.elements;
    origin.combinesElements = true;
    return [origin.everyChild()];
  });
  return [...new Set(elements)];
}

function markTextRead(origins: Origins): Origins {
  for (const origin of origins) if (origin instanceof FieldUsage) origin.readsText = true;
  return elementsOf(origins);
}

const childrenOf = (origins: Origins, name: string): Origins =>
  origins.flatMap((origin) => (origin instanceof FieldUsage ? origin.child(name) : []));

class Analysis {
  readonly review = new FieldUsage();
  readonly request = new FieldUsage();
  readonly variables = new Map<string, Origins>();
  steps = 0;

  follow(node: Expression, names: Names): Origins {
    if (this.steps > MAX_STEPS) return [];
    const origins = [...new Set(this.originsOf(node, names))];
    this.steps += 1 + origins.length;
    return origins;
  }

  /** In a clean review only a message's cost matters, and concatenation costs by the length of the strings. */
  followMessage(node: Expression): void {
    if (node.kind === 'call' && node.name === '_+_') return node.args.forEach((arg) => this.followMessage(arg));
    const origins = this.follow(node, new Map());
    for (const origin of origins) if (origin instanceof FieldUsage) origin.readsLength = true;
    elementsOf(origins);
  }

  private originsOf(node: Expression, names: Names): Origins {
    switch (node.kind) {
      case 'literal':
        return [];
      case 'name':
        return names.get(node.name) ?? this.global(node.name);
      case 'select':
        return this.select(node, names);
      case 'call':
        return this.call(node, names);
      case 'collection': {
        const parts = [...(node.keys ?? []), ...node.values].flatMap((part) => this.follow(part, names));
        return node.keys ? markReadsAll(parts) : [new BuiltList(parts)];
      }
      case 'macro':
        return this.macro(node, names);
    }
  }

  private global(name: string): Origins {
    if (name === 'variables') return markReadsAll([...this.variables.values()].flat());
    if (name === 'namespaceObject') return markReadsAll([this.review.child(name)]);
    if (name === 'request') return [this.request];
    return name === 'object' || name === 'oldObject' ? [this.review.child(name)] : [];
  }

  private select({ operand, field, mode }: Select, names: Names): Origins {
    const variable = dottedName(operand) === 'variables' && !names.has('variables') && this.variables.get(field);
    const origins = variable || childrenOf(this.follow(operand, names), field);
    return mode === 'test' ? [] : origins;
  }

  private call({ name, args: nodes }: Call, names: Names): Origins {
    const args = nodes.map((arg) => this.follow(arg, names));
    const [first = [], second = [], third = []] = args;
    if (TESTS.has(name)) return [];
    if (name === '_?_:_') return [...second, ...third];
    if (name === 'or' || name === 'orValue') return [...first, ...second];
    if (name === '_+_') return [new BuiltList(markTextRead([...first, ...second]))];
    if (name === 'size') return (markTextRead(first), []);
    if (name !== '_[_]' && name !== '_[?_]') return markReadsAll(args.flat());
    const [, key] = nodes;
    if (key?.kind === 'literal' && typeof key.value === 'string') return childrenOf(first, key.value);
    markReadsAll(second);
    return elementsOf(first);
  }

  private macro(node: Macro, outer: Names): Origins {
    const range = this.follow(node.range, outer);
    const isList = node.name === 'filter' || node.name === 'transformList';
    const isTest = node.name === 'all' || node.name === 'exists' || node.name === 'existsOne';
    // A macro's variable may also be a map key or an index. Marking the elements covers both.
    const elements = isList || isTest ? elementsOf(range) : markReadsAll(range);
    const names = new Map([...outer, ...node.names.map((name) => [name, elements] as const)]);
    if (node.condition) this.follow(node.condition, names);
    const results = this.follow(node.body, names);
    if (isList) return [new BuiltList(node.name === 'filter' ? elements : results)];
    return isTest ? [] : markReadsAll(results);
  }
}

/** Returns undefined if the analysis exceeds `MAX_STEPS`. */
export function relevantFields(source: CelSource, programs: CelPrograms): FieldUsage | undefined {
  const analysis = new Analysis();
  const follow = (program?: Program): Origins =>
    program && program.error === undefined ? analysis.follow(program.tree, new Map()) : [];
  const { review, request } = analysis;
  analysis.variables.set('params', []).set('anyObject', [review.child('object'), review.child('oldObject')]);
  for (const [index, { name = '' }] of (source.variables ?? []).entries()) {
    analysis.variables.set(name, follow(programs.variables[index]));
  }
  for (const program of [...programs.conditions, ...programs.validations]) follow(program);
  for (const program of programs.messages)
    if (program && program.error === undefined) analysis.followMessage(program.tree);
  const readsName = request.readsAll || request.each || request.named.has('name');
  markReadsAll([...REQUEST_SOURCES, ...(readsName ? ['name'] : [])].map((name) => review.child(name)));
  return analysis.steps > MAX_STEPS ? undefined : review;
}
