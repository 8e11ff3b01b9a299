export * from './approved-change.js';
export * from './assignment.service.js';
export * from './assignments.module.js';
export * from './fold-exemptions.js';
export * from './memo.js';
export * from './plan.js';
export * from './plan.schema.js';
export * from './planner.reader.js';
export * from './release-approvals.reader.js';
export * from './summarize-plan.js';
export * from './waves.js';
export {
  type ClusterWithAssignments,
  findBundleHistory,
  findClustersStillEnforcing,
  loadClustersWithAssignments,
} from './assignment.store.js';
