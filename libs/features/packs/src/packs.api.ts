import { Name, Reference, tenantApi } from '@gatehouse/api';
import { Version } from '@gatehouse/policies';
import { Pack, PackFilter, PackSettings } from './pack.schema.js';
import { PackService } from './pack.service.js';

const api = tenantApi(PackService, 'Catalogue');

export const packsApi = [
  api.list(
    'packs',
    'GET packs',
    { summary: 'The packs of the built-in catalogue, by name.', filter: PackFilter, output: Pack },
    (packs, _actor, { filter, page }) => packs.list(filter.search, page),
  ),
  api.query(
    'pack',
    'GET packs/:name',
    {
      summary: 'A pack, with the guidance and the parameters of each policy.',
      input: {
        name: Reference,
        policySet: Reference.optional().describe("Shows the settings in this set's newest version, where it has any."),
      },
      output: Pack,
    },
    (packs, actor, { name, policySet }) => packs.get(actor, name, policySet),
  ),
  api.mutation(
    'addPack',
    'POST policy-sets/:policySet/packs',
    {
      summary:
        "Stores a set's newest files and a pack as its next version, unless nothing changes. Creates a missing set.",
      access: 'author',
      input: { policySet: Name, pack: Reference, ...PackSettings.shape },
      output: Version,
    },
    (packs, actor, { policySet, pack, ...settings }) => packs.add(actor, policySet, pack, settings),
  ),
];
