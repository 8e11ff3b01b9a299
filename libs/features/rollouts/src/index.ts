export { HistoryReader } from './assignment-history.reader.js';
export { OBJECT_CAUSES } from './cluster-progress.js';
export { releaseApi } from './release.api.js';
export { ReleaseReader } from './release.reader.js';
export { RolloutDriver } from './rollout.job.js';
export { RolloutService } from './rollout.service.js';
