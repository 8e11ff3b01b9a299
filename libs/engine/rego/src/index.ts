export { type Answer, NO_VIOLATIONS, unknownAnswer } from './answer.js';
export { type CacheOptions, compileCached, digestOf } from './cache.js';
export { type CompiledRego } from './compiler.js';
export { type Explain, Explainer } from './explainer.js';
export { type Diagnostic, moduleName } from './isolate-template.js';
export { loadRegoRuntime } from './load-runtime.js';
export type { Binding, Limits, RegoProgram } from './program.js';
export type { RegoSource } from './source.js';
export { positionOf, referencesIn } from './references.js';
