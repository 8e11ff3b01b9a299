export { findConflicts } from './analysis/conflicts.js';
export { kindsUsedBy } from './analysis/used-kinds.js';
export { findLoosenings, findPossibleWeakenings, findWeakenings, type Weakening } from './analysis/loosenings.js';
export {
  hasManifestExtension,
  isKustomization,
  KUSTOMIZATION_REASON,
  type PolicyFile,
} from './files/classify-files.js';
export { readPolicySet } from './files/read-policy-set.js';
export { isRegoFile, pathInUpload, regoFilesNamedIn, regoReferencesOf, replaceReferences } from './files/rego-files.js';
export { isSuite, readSuite, type Suite } from './files/suite.js';
export {
  findErrorsOutsideCode,
  findKustomizationWarnings,
  findMutatorErrors,
  findVersionErrors,
  lint,
  locateRefusals,
} from './lint/lint.js';
export { assertAccepted } from './lint/refusals.js';
export { objectKeyOf, render, withoutServerFields } from './render/render.js';
export { casesOf, runSuites, type SuiteCaseResult } from './suites/run-suites.js';
export { type RunReport, type SuiteReport, type TestReport, verifySuites } from './suites/verify.js';
export { EnginePool } from './engine-pool.js';
