import type { FastifyRequest } from 'fastify';
import type { Actor } from './actor.js';

export interface Credentials {
  /** The Authorization header, or its stand-in from a WebSocket's first message. */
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
  /** The caller in each tenant that it may enter, or only in the named one. */
  actors(tenantName?: string): Promise<Actor[]>;
}

export abstract class Authenticator {
  /** Throws a 401 unless the credentials hold. */
  abstract authenticate(credentials: Credentials): Promise<Caller>;

  /** Aborts as soon as the credentials stop giving access to the tenant, and when `until` aborts. */
  abstract whileAllowed(credentials: Credentials, caller: Caller, tenantId: number, until: AbortSignal): AbortSignal;
}
