export * from './as-gator.js';
export * from './expander.js';
