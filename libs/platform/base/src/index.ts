export * from './collections.js';
export * from './errors.js';
export * from './free-port.js';
export * from './json.js';
export * from './problem.js';
export * from './waiting.js';
export { assertInputSize, decodeText, toUtf8 } from './encoding.js';
export { InputError, formatProblem } from './input-error.js';
export { MAX_INPUT_BYTES } from './encoding.js';
