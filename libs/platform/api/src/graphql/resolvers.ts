import { Inject, type Type } from '@nestjs/common';
import { Args, Context, Info, Mutation, Parent, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import DataLoader from 'dataloader';
import type { FastifyReply } from 'fastify';
import type { GraphQLResolveInfo } from 'graphql';
import { z } from 'zod';
import type { Credentials } from '../caller.js';
import { parseInput, requireStorable } from '../parse-input.js';
import { OperationDispatcher, whenClosed, type AuthorizedRequest } from '../operation-dispatcher.js';
import type { Operation } from '../operation.js';
import type { Page } from '../page.js';
import { unwrap } from '../schemas.js';
import { CONNECTION_ARGUMENTS, connectionType, toConnection } from './connection.js';
import type { Subscriptions } from './subscriptions.js';
import { capitalise, fieldType, type FieldType } from './types.js';

interface ConnectionInit {
  authorization?: unknown;
  Authorization?: unknown;
}

/** There is one context for each HTTP request or WebSocket. */
export interface GraphqlContext {
  credentials: Credentials;
  /** Over a WebSocket, which carries only subscriptions, this is not a real reply. */
  reply: FastifyReply;
  /** Set only for a WebSocket. */
  subscriptions?: Subscriptions;
  /** The payload of a WebSocket's first message, where a browser, which can set no header, puts its token. */
  _connectionInit?: ConnectionInit & { headers?: ConnectionInit };
}

type Fields = Record<string, unknown>;
type Path = GraphQLResolveInfo['path'];

/** The authorization and data loaders of a root field, which all fields below it share. */
interface RootFieldScope {
  authorized: AuthorizedRequest;
  loaders: Map<Operation, DataLoader<unknown, unknown>>;
}

const scopes = new WeakMap<Path, RootFieldScope>();
const nearestScope = (path?: Path): RootFieldScope | undefined => path && (scopes.get(path) ?? nearestScope(path.prev));

/**
 * A Nest resolver for each operation. `tenantQuery` is the operation that reads the tenant itself: it becomes the root
 * field `tenant(name:)`, and the tenant's other reads become fields of its result.
 */
export function resolversOf(operations: Operation[], tenantQuery: Operation): Type[] {
  const underTenant = (operation: Operation): boolean =>
    operation.inTenant && operation !== tenantQuery && ['query', 'list'].includes(operation.kind);
  return operations
    .filter(({ kind }) => kind !== 'rest')
    .map((operation) => {
      const parent = operation.parent ?? (underTenant(operation) ? tenantQuery.output : undefined);
      const tenantArgument = operation.inTenant && !parent && (operation === tenantQuery ? 'name' : 'tenant');
      return resolverOf(operation, parent, tenantArgument || undefined);
    });
}

function resolverOf(operation: Operation, parent: z.ZodType | undefined, tenantArgument: string | undefined): Type {
  const schema = operation.input.extend({
    ...(tenantArgument && { [tenantArgument]: z.string() }),
    ...(operation.filter && { filter: operation.filter.prefault({}) }),
    ...(operation.kind === 'list' && CONNECTION_ARGUMENTS),
  });

  class OperationResolver {
    constructor(@Inject(OperationDispatcher) private readonly dispatcher: OperationDispatcher) {}

    async handle(
      @Parent() source: unknown,
      @Context() context: GraphqlContext,
      @Info() info: GraphQLResolveInfo,
      ...values: unknown[]
    ): Promise<unknown> {
      const given = Object.fromEntries(Object.keys(schema.shape).map((key, index) => [key, values[index]]));
      try {
        return await this.resolve(source, context, info, given);
      } catch (error) {
        throw (operation.kind === 'subscription' && context.subscriptions?.explain(error)) || error;
      }
    }

    private async resolve(
      source: unknown,
      context: GraphqlContext,
      info: GraphQLResolveInfo,
      given: Fields,
    ): Promise<unknown> {
      const scope = parent
        ? await this.inherit(context, source, info.path)
        : await this.authorize(context, given, info.path);
      const disconnected = (): AbortSignal => whenClosed(context.reply);
      const run = (input: unknown, until = disconnected): unknown =>
        this.dispatcher.run(operation, scope.authorized, input, until);
      if (operation.kind === 'relation') return loaderOf(operation, scope, run).load(source);

      requireStorable(given);
      const { [tenantArgument ?? '']: _tenant, ...input } = parseInput(schema, withoutNulls(schema, given));
      if (operation.kind === 'subscription') {
        const events = (until: AbortSignal): AsyncIterable<unknown> =>
          run(input, () => until) as AsyncIterable<unknown>;
        return context.subscriptions?.start(events, (value): SubscriptionEvent => ({ scope, value }));
      }
      if (operation.kind === 'list') {
        const page = { limit: input.first, cursor: input.after };
        return toConnection((await run({ filter: {}, ...input, page })) as Page<unknown>, input.after);
      }
      const result = await run(input);
      return operation.output ? result : true;
    }

    /**
     * Returns the parent's scope. Below `tenants { nodes { ... } }` it has no tenant, so the node's tenant is
     * authorized.
     */
    private async inherit({ credentials }: GraphqlContext, source: unknown, path: Path): Promise<RootFieldScope> {
      const scope = nearestScope(path);
      if (scope?.authorized.actor || !operation.inTenant) return scope as RootFieldScope;
      const entered = {
        authorized: await this.dispatcher.authorize(operation, credentials, (source as Fields).name as string),
        loaders: new Map(),
      };
      scopes.set(path, entered);
      return entered;
    }

    private async authorize(context: GraphqlContext, given: Fields, path: Path): Promise<RootFieldScope> {
      const connectionInit = context._connectionInit?.headers ?? context._connectionInit;
      const sent = connectionInit?.authorization ?? connectionInit?.Authorization;
      const credentials = { ...context.credentials, ...(typeof sent === 'string' && { authorization: sent }) };
      const authorized = await this.dispatcher.authorize(operation, credentials, String(given[tenantArgument ?? '']));
      const scope = { authorized, loaders: new Map() };
      scopes.set(path, scope);
      return scope;
    }
  }

  declareField(OperationResolver, operation, schema, parent);
  return OperationResolver;
}

function declareField(resolver: Type, operation: Operation, schema: z.ZodObject, parent?: z.ZodType): void {
  const { name, kind, summary: description } = operation;
  const { prototype } = resolver;
  const FIXED_PARAMETERS = 3;
  Object.entries(schema.shape).forEach(([key, field], index) => {
    Args(key, fieldType(field, 'input', capitalise(name) + capitalise(key)))(
      prototype,
      'handle',
      FIXED_PARAMETERS + index,
    );
  });
  const { type, nullable } = resultType(operation);
  const options = { name, description, nullable };
  const roots = {
    mutation: Mutation(type, options),
    subscription: Subscription(type, { ...options, resolve: resolveSubscriptionEvent }),
  };
  const decorate = parent ? ResolveField(type, options) : (roots[kind as keyof typeof roots] ?? Query(type, options));
  decorate(prototype, 'handle', Object.getOwnPropertyDescriptor(prototype, 'handle') as PropertyDescriptor);
  (parent ? Resolver(fieldType(parent, 'output', '').type() as Type) : Resolver())(resolver);
}

function resultType({ kind, name, output = z.boolean() }: Operation): FieldType {
  return kind === 'list' ? connectionType(output, capitalise(name)) : fieldType(output, 'output', capitalise(name));
}

function loaderOf(
  operation: Operation,
  scope: RootFieldScope,
  run: (parents: unknown) => unknown,
): DataLoader<unknown, unknown> {
  const loader =
    scope.loaders.get(operation) ??
    new DataLoader(async (parents) => (await run(parents)) as unknown[], { cache: false });
  scope.loaders.set(operation, loader);
  return loader;
}

interface SubscriptionEvent {
  scope: RootFieldScope;
  value: unknown;
}

/** GraphQL executes each subscription event separately, so the event carries the scope of its root field. */
function resolveSubscriptionEvent(
  { scope, value }: SubscriptionEvent,
  _args: unknown,
  _context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  scopes.set(info.path, scope);
  return value;
}

/** GraphQL cannot tell "optional" from "nullable", so a null where the schema has no use for one means "left out". */
function withoutNulls(schema: z.core.$ZodType, value: unknown): unknown {
  const { core, nullable } = unwrap(schema);
  if (value === null || value === undefined) return nullable ? value : undefined;
  if (core instanceof z.ZodArray && Array.isArray(value)) return value.map((item) => withoutNulls(core.element, item));
  if (!(core instanceof z.ZodObject) || typeof value !== 'object') return value;
  const fields = Object.entries(value).map(([key, inner]) => [
    key,
    Object.hasOwn(core.shape, key) ? withoutNulls(core.shape[key], inner) : inner,
  ]);
  return Object.fromEntries(fields.filter(([, inner]) => inner !== undefined));
}
