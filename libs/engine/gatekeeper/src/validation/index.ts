export { lintRego, type RegoProblem } from '../rego/lint.js';
export { engineOf, readsInventory } from '../rego/template-source.js';
export { type TestedObject, type TestOptions, withDefaultNamespace } from './bulk/shard.js';
export { testFiles } from './bulk/test-files.js';
export type { CompileOptions, Fault } from './constraints.js';
export { EnginePool, type EnginePoolOptions, type SetJob } from './pool/engine-pool.js';
export { Evaluator } from './evaluator.js';
export type { Outcome, Result } from './outcome.js';
export { WORKLOAD_CONTROLLERS } from './next-pod.js';
