export { describeMutator, type Rejection } from './mutator.js';
export { compileMutators, type MutateOptions, type Mutators } from './mutators.js';
export { ORIGIN_ANNOTATION, originOf } from './shapes.js';
