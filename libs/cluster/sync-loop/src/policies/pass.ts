import type { SyncSettings } from '@gatehouse/protocol';
import type { Context } from '../context.js';
import type { Survey } from '../survey.js';
import type { Ledger } from './ledger.js';
import type { Observer } from './observe.js';
import type { Patience } from './patience.js';

/** What one comparison of desired with observed works with. */
export interface Pass extends Context {
  survey: Survey;
  observer: Observer;
  ledger: Ledger;
  patience: Patience;
  drift: SyncSettings['drift'];
}
