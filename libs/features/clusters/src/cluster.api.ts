import { z } from 'zod';
import { Name, named, Reference, tenantApi } from '@gatehouse/api';
import { ClusterReader } from './cluster.reader.js';
import { AgentCredentials, Cluster, ClusterFilter, ClusterSettings, RegisteredCluster } from './cluster.schema.js';
import { ClusterService } from './cluster.service.js';

const reads = tenantApi(ClusterReader, 'Clusters');
const api = tenantApi(ClusterService, 'Clusters');

export const clusterApi = [
  reads.list(
    'clusters',
    'GET clusters',
    { summary: 'The clusters, by name.', filter: ClusterFilter, output: Cluster },
    (clusters, actor, { filter, page }) => clusters.list(actor, filter, page),
  ),
  reads.query(
    'cluster',
    'GET clusters/:name',
    { summary: 'A cluster.', input: { name: Reference }, output: Cluster },
    (clusters, actor, { name }) => clusters.get(actor, name),
  ),
  reads.subscription(
    'clusterChanged',
    {
      summary: 'A cluster, whenever its sync status or settings change.',
      input: { name: Reference.optional() },
      output: Cluster,
    },
    (clusters, actor, { name }, { signal }) => clusters.follow(actor, name, signal),
  ),
  api.mutation(
    'registerCluster',
    'POST clusters',
    {
      summary: 'Registers a cluster; with an agent connection unless told otherwise.',
      access: 'admin',
      input: { name: Name, ...ClusterSettings.shape },
      output: RegisteredCluster,
      status: 201,
    },
    (clusters, actor, { name, ...settings }) => clusters.register(actor, name, settings),
  ),
  api.mutation(
    'updateCluster',
    'PATCH clusters/:name',
    {
      summary: 'Changes the settings that are given. Labels are replaced as a whole.',
      access: 'admin',
      input: { name: Reference, ...ClusterSettings.shape },
      output: RegisteredCluster,
    },
    (clusters, actor, { name, ...settings }) => clusters.update(actor, name, settings),
  ),
  api.mutation(
    'deregisterCluster',
    'DELETE clusters/:name',
    {
      summary: 'Deregisters a cluster.',
      access: 'admin',
      input: {
        name: Reference,
        policies: named('PolicyFate', z.enum(['leave', 'remove']))
          .optional()
          .describe('Needed once policies were synced to it. `remove` keeps it listed until they are gone.'),
      },
    },
    (clusters, actor, { name, policies }) => clusters.deregister(actor, name, policies),
  ),
  api.mutation(
    'rotateAgentToken',
    'POST clusters/:name/token',
    {
      summary: "Gives a cluster's agent a new token, and ends the old one.",
      access: 'admin',
      input: {
        name: Reference,
        graceSeconds: z.int32().min(0).max(604_800).default(0).describe('How long the old token still works.'),
      },
      output: AgentCredentials,
      status: 201,
    },
    (clusters, actor, { name, graceSeconds }) => clusters.rotateToken(actor, name, graceSeconds),
  ),
  api.mutation(
    'revokeAgentToken',
    'DELETE clusters/:name/token',
    {
      summary: "Ends a cluster's agent tokens. Its policies stay in force.",
      access: 'admin',
      input: { name: Reference },
    },
    (clusters, actor, { name }) => clusters.revokeToken(actor, name),
  ),
];
