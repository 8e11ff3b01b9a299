export type * from './model.js';
export * from './documents/index.js';
export * from './policy-set/index.js';
export * from './mutation/index.js';
export * from './validation/index.js';
export * from './selector-text.js';
export { goQuote } from './go-quote.js';
export { ACTIONS, type Action } from './policy-set/actions.js';
