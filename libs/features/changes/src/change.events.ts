import { defineEvent } from '@gatehouse/events';
import type { ChangeRow } from './change.store.js';

export interface Approval {
  actor: { name: string };
  change: ChangeRow;
  approvers: string[];
}

/** The change meets its approval rules, or an admin broke the glass. Emitted under the tenant's lock. */
export const CHANGE_APPROVED = defineEvent<Approval>('change-approved');

/** The change's release has been stored, and no cluster has it yet. */
export const RELEASE_CREATED = defineEvent<ChangeRow>('release-created');
