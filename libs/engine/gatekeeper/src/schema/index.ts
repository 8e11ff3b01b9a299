export { checkParameters, checkStructural, effectiveParameters, parameterSchemaOf } from './parameters.js';
export { applyDefaults, prune } from './prune.js';
export type { Schema } from './schema.js';
export { validate } from './validate.js';
