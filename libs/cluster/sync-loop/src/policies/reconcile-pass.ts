import type { SyncSettings } from '@gatehouse/protocol';
import type { Context } from '../cluster/sync-context.js';
import type { Survey } from '../cluster/detect-gatekeeper.js';
import type { Ledger } from './object-tracker.js';
import type { Observer } from './policy-cache.js';
import type { Patience } from './retry-policy.js';

/** What one comparison of desired with observed works with. */
export interface Pass extends Context {
  survey: Survey;
  observer: Observer;
  ledger: Ledger;
  patience: Patience;
  drift: SyncSettings['drift'];
}
