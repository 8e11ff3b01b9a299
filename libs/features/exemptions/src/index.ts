export * from './exemption.api.js';
export * from './exemption.schema.js';
export * from './exemption.service.js';
export * from './exemptions.module.js';
export * from './exemption-clock.js';
export * from './fold-exemptions.js';
