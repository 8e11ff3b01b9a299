import { instanceApi, Name, Paragraphs, Reference, tenantApi } from '@gatehouse/api';
import { FailedJobService } from './failed-job.service.js';
import { FailedJob, Me, Strict, Tenant, TenantSettings } from './tenant.schema.js';
import { TenantService } from './tenant.service.js';

const instance = instanceApi(TenantService, 'Tenants');
const api = tenantApi(TenantService, 'Tenants');
const jobs = tenantApi(FailedJobService, 'Jobs');

export const tenantQuery = api.query('tenant', 'GET ', { summary: 'A tenant.', output: Tenant }, (tenants, actor) =>
  tenants.get(actor),
);

export const tenantsApi = [
  instance.query('me', 'GET /api/v1/me', { summary: 'Who is calling, and where.', output: Me }, (tenants, caller) =>
    tenants.me(caller),
  ),
  instance.list(
    'tenants',
    'GET /api/v1/tenants',
    { summary: 'The tenants that the caller may enter.', output: Tenant },
    (tenants, caller, { page }) => tenants.list(caller, page),
  ),
  instance.mutation(
    'createTenant',
    'POST /api/v1/tenants',
    {
      summary: 'Creates a tenant.',
      access: 'instance-admin',
      input: { name: Name, description: Paragraphs.optional(), strict: Strict.optional() },
      output: Tenant,
      status: 201,
    },
    (tenants, caller, input) => tenants.create(caller, input),
  ),
  tenantQuery,
  api.mutation(
    'updateTenant',
    'PATCH ',
    { summary: "Changes a tenant's settings.", access: 'admin', input: TenantSettings.shape, output: Tenant },
    (tenants, actor, settings) => tenants.update(actor, settings),
  ),
  api.mutation(
    'deleteTenant',
    'DELETE ',
    { summary: 'Erases a tenant that has no clusters, with its event log.', access: 'instance-admin' },
    (tenants, actor) => tenants.delete(actor),
  ),
  jobs.list(
    'failedJobs',
    'GET failed-jobs',
    { summary: 'Background work of the last 30 days that used up its attempts.', access: 'admin', output: FailedJob },
    (failed, actor, { page }) => failed.list(actor, page),
  ),
  jobs.mutation(
    'retryJob',
    'POST failed-jobs/:id/retry',
    { summary: 'Queues a failed job again.', access: 'admin', input: { id: Reference } },
    (failed, actor, { id }) => failed.retry(actor, id),
  ),
];
