export { error, errorAt, type FieldProblem, isError, type Path, unknownField, warning } from './field-problem.js';
export { hasFormat } from './formats.js';
export { goQuote, quoteWithShortEscapes, unescapeLetter } from './go-quote.js';
export {
  CONSTRAINT_GROUP,
  describeObject,
  GATEKEEPER_KINDS,
  groupOf,
  isConfig,
  nameOf,
  namespaceOf,
  refOf,
  type GatekeeperRole,
  roleOf,
  versionOf,
} from './identity.js';
export { LocatedValue, locateValues } from './locate.js';
export {
  type GroupKind,
  type KubeObject,
  type ObjectInFile,
  type ObjectMeta,
  type ObjectRef,
  type Problem,
  type SourceFile,
} from './model.js';
export { asObject, itemsOf, notAnObject, readObjects, readValues, scanObjects } from './read.js';
export { didYouMean, suggest } from './suggest.js';
export { INPUT_LIMITS } from './values/limits.js';
export {
  compareText,
  type Fields,
  formatPath,
  listOf,
  recordsOf,
  sameValue,
  setField,
  stringsOf,
  textOf,
  valueAt,
} from './values/values.js';
export { printYaml } from './yaml/printer.js';
export { CleanReviews, EVALUATIONS_BEFORE_REUSE } from './reuse/clean-reviews.js';
export { FieldUsage } from './reuse/field.js';
export { CacheThrottle } from './reuse/cache-throttle.js';
export { shortcutsEnabled } from './reuse/shortcuts.js';
