import { z } from 'zod';
import { mapPage, Name, pageInMemory, Reference, tenantApi } from '@gatehouse/api';
import { nameOf, printYaml } from '@gatehouse/manifests';
import { Version } from '@gatehouse/policies';
import { objectKey } from '@gatehouse/protocol';
import { agentProtocolApi } from './agent.api.js';
import { PolicyImportService } from './policy-import.service.js';
import { SyncReader } from './sync.reader.js';
import {
  DesiredStateText,
  Drift,
  DriftFilter,
  ForeignPolicy,
  SyncedObject,
  SyncedObjectFilter,
} from './sync.schema.js';

const api = tenantApi(SyncReader, 'Sync');
const imports = tenantApi(PolicyImportService, 'Sync');
const input = { cluster: Reference };

export const syncApi = [
  api.query(
    'desiredState',
    'GET clusters/:cluster/desired-state',
    { summary: 'What a cluster should enforce.', input, output: DesiredStateText },
    (sync, actor, { cluster }) => sync.desiredState(actor, cluster),
  ),
  api.download(
    'downloadDesiredState',
    'GET clusters/:cluster/desired-state.yaml',
    {
      summary: 'What a cluster should enforce, as a file for GitOps or an air-gapped site.',
      input,
      produces: ['application/yaml'],
    },
    async (sync, actor, { cluster }) => ({
      contentType: 'application/yaml; charset=utf-8',
      filename: `${cluster}.yaml`,
      body: (await sync.desiredState(actor, cluster)).yaml,
    }),
  ),
  api.list(
    'syncedObjects',
    'GET clusters/:cluster/sync-status',
    {
      summary: "Each of a cluster's policy objects, as Gatekeeper confirms or refuses it.",
      input,
      filter: SyncedObjectFilter,
      output: SyncedObject,
    },
    (sync, actor, { cluster, filter, page }) => sync.objects(actor, cluster, filter, page),
  ),
  api.list(
    'drift',
    'GET drift',
    {
      summary: 'Edits and deletions of our objects that were found in clusters, newest first.',
      filter: DriftFilter,
      output: Drift,
    },
    (sync, actor, { filter, page }) => sync.drift(actor, filter, page),
  ),
  imports.list(
    'foreignPolicies',
    'GET clusters/:cluster/foreign-policies',
    { summary: "The Gatekeeper objects in a cluster that are someone else's.", input, output: ForeignPolicy },
    async (service, actor, { cluster, page }) =>
      mapPage(pageInMemory(page, await service.foreign(actor, cluster), objectKey), (object) => ({
        kind: object.kind,
        name: nameOf(object),
        yaml: printYaml([object]),
      })),
  ),
  imports.mutation(
    'importPolicies',
    'POST clusters/:cluster/import',
    {
      summary: "Stores a cluster's own policies as a version. Releasing that adopts them in place.",
      access: 'author',
      input: {
        ...input,
        policySet: Name.describe('Created if it is new.'),
        exclude: z.array(Reference).max(1000).optional().describe('Objects to leave out, as `Kind/name`.'),
      },
      output: Version,
      status: 201,
    },
    (service, actor, { cluster, policySet, exclude }) => service.import(actor, cluster, policySet, exclude),
  ),
  ...agentProtocolApi,
];
