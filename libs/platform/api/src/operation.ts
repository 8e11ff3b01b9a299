import type { Type } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Actor, Role } from './actor.js';
import type { AgentIdentity, Caller } from './caller.js';
import type { Page, PageRequest } from './page.js';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
/** Such as `GET changes/:number`. A tenant's paths are below /api/v1/tenants/:tenant; all others start with "/". */
export type Route = `${Method} ${string}`;

/** Who may call: a role of the tenant, or, outside any tenant, one of the others. */
export type Access = Role | 'instance-admin' | 'signed-in' | 'agent' | 'public';

export interface OperationContext {
  /** Aborts when the client disconnects, the server stops, or the caller's access ends. It is created on first read. */
  readonly signal: AbortSignal;
  request: FastifyRequest;
  /** Absent in GraphQL. */
  reply?: FastifyReply;
}

/** A body that is not JSON, and is sent as it is produced. */
export interface Download {
  contentType: string;
  /** If set, a browser saves the body under this name. */
  filename?: string;
  body: string | AsyncIterable<string | Uint8Array>;
}

/** Turns a REST body that is a document, such as a YAML stream, into input fields. */
export type DocumentReader = (body: Buffer) => Record<string, unknown>;

/** One thing that the API can do. Its REST route, GraphQL field and OpenAPI entry are all made from this. */
export interface Operation {
  kind: 'query' | 'list' | 'mutation' | 'rest' | 'subscription' | 'relation';
  name: string;
  summary: string;
  tag: string;
  service: Type;
  access: Access;
  inTenant: boolean;
  route?: { method: Method; path: string };
  input: z.ZodObject;
  /** The schema of the result, or of one item of a list. If absent, REST returns 204 and GraphQL returns `true`. */
  output?: z.ZodType;
  filter?: z.ZodObject;
  status?: number;
  /** The content types of a download. */
  produces?: string[];
  document?: DocumentReader;
  /** The largest body in bytes, where the default is too small. */
  bodyLimit?: number;
  /** The type that a relation is a field of. */
  parent?: z.ZodType;
  run(service: unknown, principal: unknown, input: unknown, context: OperationContext): unknown;
}

type Shape = z.ZodRawShape;
type Input<Fields extends Shape> = z.output<z.ZodObject<Fields>>;
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- it becomes the argument of a Promise
type Result<Output> = Output extends z.ZodType ? z.input<Output> : void;
type Run<Service, Principal, In, Out> = (
  service: Service,
  principal: Principal,
  input: In,
  context: OperationContext,
) => Out;

interface OperationSpec<Fields extends Shape, Allowed> {
  summary: string;
  /** Reads default to the lowest access level. Mutations must state theirs. */
  access?: Allowed;
  /** Path parameters, query parameters and body fields together. */
  input?: Fields;
}

type Body = Pick<Operation, 'status' | 'document' | 'bodyLimit'>;

class OperationBuilder<Service, Principal, Allowed extends Access> {
  constructor(private readonly defaults: Pick<Operation, 'service' | 'tag' | 'access' | 'inTenant'>) {}

  /** A read. In GraphQL, a field of `Tenant`. One that takes a document is a POST in REST. */
  query<Output extends z.ZodType, Fields extends Shape = Record<never, never>>(
    name: string,
    route: Route,
    spec: OperationSpec<Fields, Allowed> & Body & { output: Output },
    run: Run<Service, Principal, Input<Fields>, Promise<Result<Output>>>,
  ): Operation {
    return this.define('query', name, route, spec, run);
  }

  /** A paged read: `items`, `totalCount` and `nextCursor` in REST, and a Relay connection in GraphQL. */
  list<Output extends z.ZodType, Fields extends Shape = Record<never, never>, Filter extends z.ZodObject = z.ZodObject>(
    name: string,
    route: Route,
    spec: OperationSpec<Fields, Allowed> & { output: Output; filter?: Filter },
    run: Run<
      Service,
      Principal,
      Input<Fields> & { filter: z.output<Filter>; page: PageRequest },
      Promise<Page<z.input<Output>>>
    >,
  ): Operation {
    return this.define('list', name, route, spec, run);
  }

  mutation<Output extends z.ZodType | undefined = undefined, Fields extends Shape = Record<never, never>>(
    name: string,
    route: Route,
    spec: OperationSpec<Fields, Allowed> & Body & { access: Allowed; output?: Output },
    run: Run<Service, Principal, Input<Fields>, Promise<Result<Output>>>,
  ): Operation {
    return this.define('mutation', name, route, spec, run);
  }

  /** A file or a stream. REST only: offer the same data to GraphQL as a query or a list. */
  download<Fields extends Shape = Record<never, never>>(
    name: string,
    route: Route,
    spec: OperationSpec<Fields, Allowed> & { produces: string[] },
    run: Run<Service, Principal, Input<Fields>, Promise<Download>>,
  ): Operation {
    return this.define('rest', name, route, spec, run);
  }

  /**
   * An operation with no GraphQL form, such as the agent protocol or a redirect. An undefined result is sent as 204.
   */
  rest<Output extends z.ZodType | undefined = undefined, Fields extends Shape = Record<never, never>>(
    name: string,
    route: Route,
    spec: OperationSpec<Fields, Allowed> & Body & { output?: Output },
    run: Run<Service, Principal, Input<Fields>, Promise<Result<Output> | undefined>>,
  ): Operation {
    return this.define('rest', name, route, spec, run);
  }

  /** The stream must end when `context.signal` aborts. */
  subscription<Output extends z.ZodType, Fields extends Shape = Record<never, never>>(
    name: string,
    spec: OperationSpec<Fields, Allowed> & { output: Output },
    run: Run<Service, Principal, Input<Fields>, AsyncIterable<z.input<Output>>>,
  ): Operation {
    return this.define('subscription', name, undefined, spec, run);
  }

  /** A GraphQL field of `parent`, loaded for all the parents of a request at once: one result each, in their order. */
  relation<Parent extends z.ZodType, Output extends z.ZodType>(
    parent: Parent,
    name: string,
    spec: { summary: string; output: Output },
    run: Run<Service, Principal, readonly z.input<Parent>[], Promise<z.input<Output>[]>>,
  ): Operation {
    return { ...this.define('relation', name, undefined, spec, run), parent };
  }

  private define(
    kind: Operation['kind'],
    name: string,
    route: Route | undefined,
    { input, ...spec }: OperationSpec<Shape, Allowed>,
    run: Operation['run'] | Run<never, never, never, unknown>,
  ): Operation {
    const [method, path = ''] = route?.split(' ') ?? [];
    const fullPath = this.defaults.inTenant ? `/api/v1/tenants/:tenant/${path}`.replace(/\/$/, '') : path;
    // An agent may be newer than the hub, and a monitor may add to a probe's query. Anyone else's unknown field is a
    // typo, which could widen a change.
    const object = ['agent', 'public'].includes(this.defaults.access) ? z.object : z.strictObject;
    return {
      ...this.defaults,
      ...spec,
      kind,
      name,
      route: route && { method: method as Method, path: fullPath },
      input: object(input ?? {}),
      run: run as Operation['run'],
    };
  }
}

export function tenantApi<Service>(
  service: Type<Service>,
  tag: string,
): OperationBuilder<Service, Actor, Role | 'instance-admin'> {
  return new OperationBuilder({ service, tag, access: 'viewer', inTenant: true });
}

export function instanceApi<Service>(
  service: Type<Service>,
  tag: string,
): OperationBuilder<Service, Caller, 'signed-in' | 'instance-admin'> {
  return new OperationBuilder({ service, tag, access: 'signed-in', inTenant: false });
}

export function agentApi<Service>(service: Type<Service>): OperationBuilder<Service, AgentIdentity, 'agent'> {
  return new OperationBuilder({ service, tag: 'Agent protocol', access: 'agent', inTenant: false });
}

export function publicApi<Service>(
  service: Type<Service>,
  tag: string,
): OperationBuilder<Service, undefined, 'public'> {
  return new OperationBuilder({ service, tag, access: 'public', inTenant: false });
}
