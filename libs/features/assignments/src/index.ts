export { Placer } from './assignment.service.js';
export { holdingOf, loadHolders } from './assignment.store.js';
export { memo } from './bundle-composer.js';
export { foldExemptions } from './fold-exemptions.js';
export { type Base, type Foresight, foresee, listed } from './preview-assignments.js';
export { EnforcementOverride, RolloutPlan, Wave, planOf, wavesOf } from './waves.js';
