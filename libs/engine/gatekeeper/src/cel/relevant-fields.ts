/**
 * Finds the parts of a review that a template's expressions can tell apart, by their values or by their cost. Every
 * branch is taken, so the answer may name too much but never too little.
 */
import { type Call, dottedName, type Expression, type Macro, type Program, type Select } from '@gatehouse/cel';
import { FieldUsage } from '@gatehouse/manifests';
import type { CelPrograms } from './programs.js';
import type { CelSource } from './source.js';

/** A list that an expression made. Its length follows from what is already marked. */
class BuiltList {
  readsAll = false;

  constructor(readonly elements: Origins) {}
}

/** What a value may be. None: it follows from constants and from what is already marked. */
type Origins = (FieldUsage | BuiltList)[];
type Names = ReadonlyMap<string, Origins>;

/** Each choice between fields can double the origins. A template that takes more steps is always evaluated. */
const MAX_STEPS = 100_000;
/** What `request` is made from, but for its name, in which replicas differ. */
const REQUEST_SOURCES = ['operation', 'kind', 'resource', 'subResource', 'namespace', 'userInfo', 'dryRun', 'options'];
/** These look only at whether their operand is true, false or of another type, which always counts. */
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

  /** Where nothing is violated only a message's cost counts, and joining texts costs by their lengths. */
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
    // Over a map a name is a key, and with two names the first is an index. Following the elements covers both.
    const elements = isList || isTest ? elementsOf(range) : markReadsAll(range);
    const names = new Map([...outer, ...node.names.map((name) => [name, elements] as const)]);
    if (node.condition) this.follow(node.condition, names);
    const results = this.follow(node.body, names);
    if (isList) return [new BuiltList(node.name === 'filter' ? elements : results)];
    return isTest ? [] : markReadsAll(results);
  }
}

/** Undefined if the template cannot be followed. */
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
