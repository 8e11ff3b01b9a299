export * from './lint/lint.js';
export * from './suites/run-suites.js';
export { findConflicts } from './analysis/conflicts.js';
export { kindsOfInterest } from './analysis/kinds-of-interest.js';
export { findLoosenings, type Loosening } from './analysis/loosenings.js';
export { readPolicySet } from './files/read-policy-set.js';
export { render } from './render/render.js';
export { hasManifestExtension, isKustomization, type PolicyFile } from './files/classify-files.js';
export { type SuiteCaseResult } from './files/policy-set-contents.js';
