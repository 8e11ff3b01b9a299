export * from './groups/identity.service.js';
export * from './identity.api.js';
export * from './identity.module.js';
export { checkIssuers, type IssuerCheck } from './provider/issuer-check.service.js';
