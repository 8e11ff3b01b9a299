import { defineEvent } from '@gatehouse/events';

/** The transaction's tenant is about to be erased. A listener throws to prevent that. */
export const TENANT_DELETING = defineEvent<{ id: number }>('tenant-deleting');
