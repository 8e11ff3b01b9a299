export * from './exemption.api.js';
export * from './exemption.schema.js';
export * from './exemption.reader.js';
export * from './exemptions.module.js';
export * from './exemption-expiry.job.js';
export { ExemptionService } from './exemption.reader.js';
