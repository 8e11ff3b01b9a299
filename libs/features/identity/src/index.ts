export * from './groups/identity-directory.js';
export * from './identity.api.js';
export * from './identity.module.js';
