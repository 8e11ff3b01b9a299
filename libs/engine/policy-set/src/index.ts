export * from './lint/lint.js';
export * from './suites/run-suites.js';
export { findConflicts } from './conflicts.js';
export { kindsOfInterest } from './kinds-of-interest.js';
export { findLoosenings, type Loosening } from './loosenings.js';
export { readPolicySet } from './read.js';
export { render } from './render.js';
export { hasManifestExtension, isKustomization, type PolicyFile } from './sort-files.js';
export { type SuiteCaseResult } from './model.js';
