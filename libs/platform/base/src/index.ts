export * from './collections.js';
export * from './errors.js';
export * from './free-port.js';
export * from './json.js';
export * from './problem.js';
export * from './waiting.js';
