export * from './identity.js';
export * from './input-error.js';
export * from './values/limits.js';
export * from './locate.js';
export { asObject, notAnObject, readObjects, readValues, scanObjects } from './read.js';
export * from './suggest.js';
export { assertInputSize, decodeText } from './encoding.js';
export * from './values/values.js';
export { printYaml } from './yaml/printer.js';
export { type Flaw, type Path, error, errorAt, isError, unknownField, warning } from './field-problem.js';
export { hasFormat } from './formats.js';
export { goQuote, quoteLightly, unescapeLetter } from './go-quote.js';
export {
  type ObjectInFile,
  type GroupKind,
  type KubeObject,
  type ObjectMeta,
  type ObjectRef,
  type Problem,
  type SourceFile,
} from './model.js';
export { toUtf8 } from './encoding.js';
export { CleanReviews, EVALUATIONS_BEFORE_REUSE } from './reuse/clean-reviews.js';
export { FieldUsage } from './reuse/field.js';
export { CacheThrottle } from './reuse/cache-throttle.js';
