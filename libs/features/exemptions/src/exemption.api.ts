import { Ordinal, tenantApi } from '@gatehouse/api';
import { Change } from '@gatehouse/changes';
import { ExemptionReader } from './exemption.reader.js';
import { Exemption, ExemptionFilter, ExemptionRequest } from './exemption.schema.js';
import { ExemptionService } from './exemption.service.js';

const api = tenantApi(ExemptionReader, 'Exemptions');
const requests = tenantApi(ExemptionService, 'Exemptions');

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
  api.relation(
    Change,
    'exemption',
    { summary: 'The exemption that it grants.', output: Exemption.nullable() },
    (service, actor, changes) =>
      service.ofChanges(
        actor,
        changes.map(({ number }) => number),
      ),
  ),
  requests.mutation(
    'requestExemption',
    'POST exemptions',
    {
      summary: 'Opens a change that grants an exemption.',
      access: 'author',
      input: ExemptionRequest.shape,
      output: Change,
      status: 201,
    },
    (service, actor, request) => service.request(actor, request),
  ),
  requests.mutation(
    'revokeExemption',
    'DELETE exemptions/:number',
    {
      summary: 'Ends an exemption early, by rolling its change back.',
      access: 'approver',
      input: { number: Ordinal },
      output: Exemption,
    },
    (service, actor, { number }) => service.revoke(actor, number),
  ),
];
