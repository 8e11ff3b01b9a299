import { z } from 'zod';
import { named, openApiDocument, type Operation, publicApi } from '@gatehouse/api';
import { approvalRuleApi } from '@gatehouse/approvals';
import { changesApi, reviewApi } from '@gatehouse/changes';
import { clusterApi } from '@gatehouse/clusters';
import { packageVersion } from '@gatehouse/config';
import { evaluationsApi } from '@gatehouse/evaluations';
import { eventApi } from '@gatehouse/events';
import { exemptionsApi } from '@gatehouse/exemptions';
import { identityApi } from '@gatehouse/identity';
import { inventoryApi } from '@gatehouse/inventory';
import { notificationsApi } from '@gatehouse/notifications';
import { packsApi } from '@gatehouse/packs';
import { policiesApi } from '@gatehouse/policies';
import { planApi, releaseApi } from '@gatehouse/rollouts';
import { syncApi } from '@gatehouse/sync';
import { memberApi, tenantsApi } from '@gatehouse/tenants';
import { violationsApi } from '@gatehouse/violations';
import { HealthService, HEALTHY } from './health.service.js';

const api = publicApi(HealthService, 'Operations');
const Health = named('Health', z.object({ status: z.string() }));
let openApiText: string | undefined;

/** Everything that the API can do. */
export const operations: Operation[] = [
  ...tenantsApi,
  ...memberApi,
  ...policiesApi,
  ...packsApi,
  ...clusterApi,
  ...inventoryApi,
  ...violationsApi,
  ...evaluationsApi,
  ...exemptionsApi,
  ...changesApi,
  ...reviewApi,
  ...releaseApi,
  ...planApi,
  ...approvalRuleApi,
  ...syncApi,
  ...eventApi,
  ...notificationsApi,
  ...identityApi,
  api.rest('health', 'GET /healthz', { summary: 'Whether the process is alive.', output: Health }, async () => HEALTHY),
  api.rest('readiness', 'GET /readyz', { summary: 'Whether it can serve; 503 if not.', output: Health }, (health) =>
    health.ready(),
  ),
  api.download('metrics', 'GET /metrics', { summary: 'Prometheus metrics.', produces: ['text/plain'] }, (health) =>
    health.scrape(),
  ),
  api.download(
    'openApi',
    'GET /api/openapi.json',
    { summary: 'This document.', produces: ['application/json'] },
    async () => ({
      contentType: 'application/json',
      body: (openApiText ??= JSON.stringify(openApiDocument(operations, packageVersion()))),
    }),
  ),
];
