export * from './identity.js';
export * from './input-error.js';
export * from './limits.js';
export * from './locate.js';
export { asObject, notAnObject, readObjects, readValues, scanObjects } from './read.js';
export * from './suggest.js';
export { assertInputSize, decodeText } from './text.js';
export * from './values.js';
export { printYaml } from './yaml/printer.js';
