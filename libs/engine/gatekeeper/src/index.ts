export {
  ACTIONS,
  AUDIT_POINT,
  type Action,
  ENFORCEMENT_POINTS,
  GATOR_POINT,
  VAP_POINT,
  WEBHOOK_POINT,
  strongestActionAt,
} from './actions.js';
export { expandAsGator, namespaceAsGator } from './expansion/as-gator.js';
export { compileExpansions } from './expansion/expander.js';
export { checkExpansionTemplate, isOnCycle, readExpansionTemplate } from './expansion/template.js';
export { type GatekeeperProcess, PROCESSES, compileExclusions, excludedNamespacesOf } from './match/exclusions.js';
export { compileMatch, kindEntriesOf } from './match/match.js';
export { clusterScopedKindsOf, isClusterScoped, isNamespace } from './match/scope.js';
export { parseSelectorText } from './match/selector-text.js';
export {
  type LabelSelector,
  type Requirement,
  matchesSelector,
  meetsRequirements,
  requirementError,
  requirementsOf,
} from './match/selector.js';
export { matchesWildcard } from './match/wildcard.js';
export { readApplyTo } from './mutation/apply-to.js';
export { checkMutator } from './mutation/check-mutator.js';
export { findSchemaConflicts } from './mutation/schema-conflicts.js';
export { parseLocation } from './mutation/location.js';
export { describeMutator, readMutators } from './mutation/read-mutators.js';
export { compileMutators } from './mutation/mutators.js';
export { MAX_NAME_LENGTH, hasShapes, originOf, splitShapes } from './mutation/shapes.js';
export { GATEKEEPER_NAMESPACE } from './namespace.js';
export { lintRego } from './rego/lint.js';
export { engineOf, readsInventory, regoSourceOf } from './rego/template-source.js';
export { checkParameters, checkStructural, effectiveParameters, findUndeclaredParameter } from './schema/parameters.js';
export { prune } from './schema/prune.js';
export { type Schema } from './schema/schema.js';
export { validate } from './schema/validate.js';
export {
  type GroupVersionKind,
  SYNC_ANNOTATION,
  formatRequirement,
  isRequirementMet,
  replicatedKindsOf,
  syncRequirementsOf,
} from './sync-requirements.js';
export { type BenchOptions, benchConstraints, type ConstraintCost } from './validation/bench.js';
export { type TestOptions, withDefaultNamespace } from './validation/bulk/shard.js';
export { testFiles } from './validation/bulk/test-files.js';
export { EvaluatorPool, type SetJob } from './validation/pool/evaluator-pool.js';
export { Evaluator } from './validation/evaluator.js';
export { nextPodOf, WORKLOAD_CONTROLLERS } from './validation/next-pod.js';
export { type GatorViolation } from './validation/outcome.js';
export { type EvaluationTask, type ThreadOptions } from './validation/pool/protocol.js';
export { runEvaluationTask } from './validation/pool/run-task.js';
export {
  type Admission,
  type AdmissionRequest,
  type ClusterContext,
  type ConstraintRef,
  type Mutation,
  type PatchOperation,
  type Review,
  type Unknown,
  type Verdict,
} from './verdicts.js';
export { loadCel } from './cel/load.js';
export { compileValidationSkips, type WebhookScope } from './match/webhook-scope.js';
export { OLDEST_MINOR, olderMinorOf, parseMinor, REFERENCE_MINOR } from './versions/gatekeeper-version.js';
export { describeNeed, describeUnmetNeeds, fallsBackToRego, unmetNeedsOf } from './versions/needs.js';
