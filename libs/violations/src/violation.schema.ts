import { z } from 'zod';
import { named } from '@gatehouse/http';
import { ACTIONS } from './ledger/tracked.js';

export const EnforcementAction = named('EnforcementAction', z.enum(ACTIONS));
