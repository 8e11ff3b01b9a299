import { defineEvent } from '@gatehouse/events';

/** The set is about to be deleted. A listener that still needs it throws. */
export const POLICY_SET_DELETING = defineEvent<{ id: number; name: string }>('policy-set-deleting');
