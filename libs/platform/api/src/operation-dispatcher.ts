import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { FastifyReply } from 'fastify';
import { forbidden, notFound } from '@gatehouse/config';
import { type Actor, requireRole, type Role } from './actor.js';
import { Authenticator, type Caller, type Credentials } from './caller.js';
import type { Access, OperationContext, Operation } from './operation.js';
import { RateLimit } from './rate-limit.js';

/** A request that has passed the access check of one operation. */
export interface AuthorizedRequest {
  credentials: Credentials;
  caller?: Caller;
  actor?: Actor;
}

/**
 * Authorizes and runs operations. REST and GraphQL reach services only through it, so none can skip its access check.
 */
@Injectable()
export class OperationDispatcher implements BeforeApplicationShutdown {
  /**
   * The controllers to abort at shutdown. A set is used because adding a listener to a shared signal takes linear time.
   */
  private readonly watched = new Set<AbortController>();
  private isStopping = false;

  constructor(
    private readonly authenticator: Authenticator,
    private readonly modules: ModuleRef,
    private readonly rateLimit: RateLimit,
  ) {}

  beforeApplicationShutdown(): void {
    this.isStopping = true;
    for (const ended of this.watched) ended.abort();
  }

  async authorize(
    { access, inTenant }: Pick<Operation, 'access' | 'inTenant'>,
    credentials: Credentials,
    tenantName = '',
  ): Promise<AuthorizedRequest> {
    if (access === 'public') return { credentials };
    const caller = await this.authenticator.authenticate(credentials);
    this.rateLimit.accepted(credentials.request);
    if (access === 'agent' && !caller.agent) throw forbidden("This needs a cluster's agent token.");
    if (access !== 'agent' && caller.agent) throw forbidden('An agent token is good only for the agent protocol.');
    const [actor] = inTenant && /^[\w.-]+$/.test(tenantName) ? await caller.actors(tenantName) : [];
    if (inTenant && !actor) throw notFound('tenant', tenantName);
    requireAccess(access, caller, actor);
    return { credentials, caller, actor };
  }

  /** Runs the operation. `disconnected` is called only if the operation reads `context.signal`. */
  run(
    operation: Operation,
    authorized: AuthorizedRequest,
    input: unknown,
    disconnected: () => AbortSignal,
    reply?: FastifyReply,
  ): unknown {
    const { caller, actor, credentials } = authorized;
    // In GraphQL, a field may need more than the root field that it was reached through.
    requireAccess(operation.access, caller, actor);
    let signal: AbortSignal | undefined;
    const watch = (): AbortSignal => (signal ??= this.watch(authorized, disconnected()));
    const context: OperationContext = {
      request: credentials.request,
      reply,
      get signal() {
        return watch();
      },
    };
    const service: unknown = this.modules.get(operation.service, { strict: false });
    return operation.run(service, actor ?? caller?.agent ?? caller, input, context);
  }

  private watch({ caller, actor, credentials }: AuthorizedRequest, disconnected: AbortSignal): AbortSignal {
    if (disconnected.aborted || this.isStopping) return AbortSignal.abort();
    const ended = new AbortController();
    this.watched.add(ended);
    disconnected.addEventListener('abort', () => {
      this.watched.delete(ended);
      ended.abort();
    });
    const tenantId = (actor ?? caller?.agent)?.tenantId;
    if (!caller || tenantId === undefined) return ended.signal;
    return this.authenticator.whileAllowed(credentials, caller, tenantId, ended.signal);
  }
}

function requireAccess(access: Access, caller?: Caller, actor?: Actor): void {
  if (access !== 'instance-admin') return actor && requireRole(actor, access as Role);
  if (!caller?.instanceAdmin) throw forbidden('This needs the instance administrator.');
}

export function whenClosed(reply: FastifyReply): AbortSignal {
  const closed = new AbortController();
  if (reply.raw.closed) closed.abort();
  else reply.raw.once('close', () => closed.abort());
  return closed.signal;
}
