import type { FastifyRequest } from 'fastify';
import type { Actor } from './actor.js';

export interface Credentials {
  /** The Authorization header, or the equivalent field of a WebSocket's `connection_init` message. */
  authorization?: string;
  request: FastifyRequest;
}

export interface AgentIdentity {
  tenantId: number;
  clusterId: number;
}

/** Who sent a request, before any tenant is chosen. */
export interface Caller {
  name: string;
  instanceAdmin: boolean;
  /** Set for an agent's token, which acts in no tenant. */
  agent?: AgentIdentity;
  expiresAt?: Date;
  /** Returns the caller's actor in each tenant that it may access, or only in the named one. */
  actors(tenantName?: string): Promise<Actor[]>;
}

export abstract class Authenticator {
  /** Throws a 401 unless the credentials are valid. */
  abstract authenticate(credentials: Credentials): Promise<Caller>;

  /** Returns a signal that aborts when the credentials lose access to the tenant, or when `until` aborts. */
  abstract whileAllowed(credentials: Credentials, caller: Caller, tenantId: number, until: AbortSignal): AbortSignal;
}
