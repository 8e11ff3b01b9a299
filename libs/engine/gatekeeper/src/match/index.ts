export * from './exclusions.js';
export * from './match.js';
export * from './scope.js';
export * from './selector.js';
export * from './wildcard.js';
