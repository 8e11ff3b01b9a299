export { checkCelTemplate } from './lint.js';
export { celSourceOf } from './source.js';
export { compileCelTemplate, type CelTemplate } from './template.js';
export { checkParameterRules } from './schema-rules.js';
