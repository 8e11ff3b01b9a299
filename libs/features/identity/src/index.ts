export * from './groups/identity.service.js';
export * from './identity.api.js';
export * from './identity.module.js';
