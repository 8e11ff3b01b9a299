import { Ordinal, tenantApi } from '@gatehouse/api';
import { ExemptionService } from './exemption.reader.js';
import { Exemption, ExemptionFilter } from './exemption.schema.js';

const api = tenantApi(ExemptionService, 'Exemptions');

/** Requesting and revoking one are changes, and are declared with those. */
export const exemptionsApi = [
  api.list(
    'exemptions',
    'GET exemptions',
    { summary: 'The exemptions, newest first.', filter: ExemptionFilter, output: Exemption },
    (exemptions, actor, { filter, page }) => exemptions.list(actor, filter, page),
  ),
  api.query(
    'exemption',
    'GET exemptions/:number',
    { summary: 'An exemption.', input: { number: Ordinal }, output: Exemption },
    (exemptions, actor, { number }) => exemptions.get(actor, number),
  ),
];
