export * from './exemption.api.js';
export * from './exemption.schema.js';
export * from './exemptions.module.js';
