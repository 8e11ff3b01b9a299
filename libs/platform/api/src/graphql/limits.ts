import { Kind, Location, getNamedType, getNullableType, isListType, isObjectType, visit } from 'graphql';
import { SchemaMetaFieldDef, TypeMetaFieldDef, valueFromASTUntyped } from 'graphql';
import type { DocumentNode, FieldNode, GraphQLField, GraphQLNamedType, GraphQLSchema } from 'graphql';
import type { OperationDefinitionNode, SelectionSetNode } from 'graphql';
import { ApiError, malformed, tooLarge } from '@gatehouse/config';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../page.js';

export const GRAPHQL_LIMITS = {
  characters: 262_144,
  tokens: 10_000,
  /** Fields as written, without expanding fragments. Validation compares fields pairwise, so this is checked first. */
  fields: 1000,
  depth: 20,
  aliases: 100,
  cost: 250_000,
  subscriptionsPerSocket: 100,
};

/** The cost of a field that runs its own database query. Any other field costs 1. */
const QUERY_COST = 200;
const ASSUMED_LIST_LENGTH = 5;

/** The measures of a selection set, with every fragment counted wherever it is spread. */
interface SelectionCost {
  depth: number;
  aliases: number;
  cost: number;
}

const NO_COST: SelectionCost = { depth: 0, aliases: 0, cost: 0 };
const tooComplex = (message: string): ApiError => new ApiError(400, 'TOO_COMPLEX', message);

export function requireLengthWithinLimit(text: string): void {
  if (text.length <= GRAPHQL_LIMITS.characters) return;
  throw tooLarge(`A query may have ${GRAPHQL_LIMITS.characters} characters. Send large values as variables.`);
}

export function requireFieldsWithinLimit(document: DocumentNode | null): void {
  // Mercurius also takes a syntax tree as JSON, which has passed none of the parser's checks.
  if (!(document?.loc instanceof Location)) throw malformed('The query is not GraphQL text.');
  let count = 0;
  visit(document, { Field: () => void count++, FragmentSpread: () => void count++ });
  if (count <= GRAPHQL_LIMITS.fields) return;
  throw tooComplex(`The query names ${count} fields; the limit is ${GRAPHQL_LIMITS.fields}. Split it.`);
}

/**
 * Refuses a valid document if any of its operations is too deep or costs too much. `queries` names the fields that run
 * a query of their own. Without `variables`, a page whose size is a variable counts as the largest.
 */
export function requireCostWithinLimits(
  schema: GraphQLSchema,
  document: DocumentNode,
  queries: Set<string>,
  variables?: Record<string, unknown>,
): void {
  const limits = GRAPHQL_LIMITS;
  for (const operation of document.definitions) {
    if (operation.kind !== Kind.OPERATION_DEFINITION) continue;
    const estimator = new CostEstimator(schema, document, queries, variables && withDefaults(operation, variables));
    const { depth, aliases, cost } = estimator.costOf(operation.selectionSet, schema.getRootType(operation.operation));
    if (depth > limits.depth) throw tooComplex(`The query has a depth of ${depth}; the limit is ${limits.depth}.`);
    if (aliases > limits.aliases) throw tooComplex(`The query has ${aliases} aliases; the limit is ${limits.aliases}.`);
    if (cost > limits.cost) {
      throw tooComplex(`The query has a cost of ${cost}; the limit is ${limits.cost}. Ask for smaller pages.`);
    }
  }
}

function withDefaults(operation: OperationDefinitionNode, given: Record<string, unknown>): Record<string, unknown> {
  const defaults = (operation.variableDefinitions ?? []).map(({ variable, defaultValue }) => [
    variable.name.value,
    defaultValue && valueFromASTUntyped(defaultValue),
  ]);
  return { ...Object.fromEntries(defaults), ...given };
}

class CostEstimator {
  /** Each fragment's cost is computed once, because a few nested fragments can expand to billions of fields. */
  private readonly fragments = new Map<string, SelectionCost>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly document: DocumentNode,
    private readonly queries: Set<string>,
    private readonly variables?: Record<string, unknown>,
  ) {}

  costOf(set: SelectionSetNode | undefined, type: GraphQLNamedType | null | undefined): SelectionCost {
    const estimates = (set?.selections ?? []).map((selection) => {
      if (selection.kind === Kind.FIELD) return this.costOfField(selection, type);
      if (selection.kind === Kind.INLINE_FRAGMENT) return this.costOf(selection.selectionSet, type);
      return this.costOfFragment(selection.name.value, type);
    });
    return estimates.reduce(
      (sum, { depth, aliases, cost }) => ({
        depth: Math.max(sum.depth, depth),
        aliases: sum.aliases + aliases,
        cost: sum.cost + cost,
      }),
      NO_COST,
    );
  }

  private costOfFragment(name: string, type: GraphQLNamedType | null | undefined): SelectionCost {
    const known = this.fragments.get(name);
    if (known) return known;
    const fragment = this.document.definitions.find(
      (each) => each.kind === Kind.FRAGMENT_DEFINITION && each.name.value === name,
    );
    const estimate = fragment?.kind === Kind.FRAGMENT_DEFINITION ? this.costOf(fragment.selectionSet, type) : NO_COST;
    this.fragments.set(name, estimate);
    return estimate;
  }

  private costOfField(node: FieldNode, parent: GraphQLNamedType | null | undefined): SelectionCost {
    const name = node.name.value;
    const fields = isObjectType(parent) ? parent.getFields() : {};
    const field = fields[name] ?? [SchemaMetaFieldDef, TypeMetaFieldDef].find((meta) => meta.name === name);
    const inner = this.costOf(node.selectionSet, field && getNamedType(field.type));
    const mayQuery = parent === this.schema.getQueryType() || ['Tenant', 'Mutation'].includes(parent?.name ?? '');
    const own = mayQuery && this.queries.has(name) ? QUERY_COST : 1;
    const isPage = parent?.name.endsWith('Connection');
    return {
      depth: inner.depth + 1,
      aliases: inner.aliases + (node.alias ? 1 : 0),
      cost: own + inner.cost * (field && !isPage ? this.lengthOf(node, field) : 1),
    };
  }

  private lengthOf(node: FieldNode, field: GraphQLField<unknown, unknown>): number {
    if (isListType(getNullableType(field.type))) return ASSUMED_LIST_LENGTH;
    if (!field.args.some(({ name }) => name === 'first')) return 1;
    const first = node.arguments?.find(({ name }) => name.value === 'first')?.value;
    if (first?.kind === Kind.VARIABLE && !this.variables) return MAX_PAGE_SIZE;
    const size = first && valueFromASTUntyped(first, this.variables);
    // A size that is out of range is refused by its field, with a better message.
    return typeof size === 'number' ? Math.min(Math.max(size, 1), MAX_PAGE_SIZE) : DEFAULT_PAGE_SIZE;
  }
}
