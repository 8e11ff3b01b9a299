export * from './caller.js';
export * from './parse-input.js';
export * from './operation-dispatcher.js';
export * from './graphql/limits.js';
export * from './graphql/resolvers.js';
export * from './graphql/subscriptions.js';
export * from './rest/openapi.js';
export * from './operation.js';
export * from './page.js';
export * from './problem-details.js';
export * from './rate-limit.js';
export * from './rest/controllers.js';
export * from './schemas.js';
export * from './rest/read-body.js';
export { parseJsonObject } from './rest/read-input.js';
export * from './rest/body-budget.js';
export {
  type Actor,
  SYSTEM_ACTOR,
  INSTANCE_ADMIN,
  MEMBER_KINDS,
  type MemberKind,
  ROLES,
  type Role,
  hasRole,
  requireRole,
} from './actor.js';
