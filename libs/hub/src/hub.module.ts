import { type DynamicModule, type LoggerService, Module } from '@nestjs/common';
import { ApprovalsModule } from '@gatehouse/approvals';
import { AssignmentsModule } from '@gatehouse/assignments';
import { ChangesModule } from '@gatehouse/changes';
import { ClustersModule } from '@gatehouse/clusters';
import { Cipher, Logger, Metrics, OutboundGuard, Readiness, Settings } from '@gatehouse/config';
import { Database, Notices } from '@gatehouse/database';
import { DemoModule } from '@gatehouse/demo';
import { EvaluationsModule } from '@gatehouse/evaluations';
import { ExemptionsModule } from '@gatehouse/exemptions';
import { IdentityModule } from '@gatehouse/identity';
import { InventoryModule } from '@gatehouse/inventory';
import { NotificationsModule } from '@gatehouse/notifications';
import { PacksModule } from '@gatehouse/packs';
import { PoliciesModule } from '@gatehouse/policies';
import { EnginePool } from '@gatehouse/policy-set';
import { Outbox } from '@gatehouse/queue';
import { RolloutsModule } from '@gatehouse/rollouts';
import { SyncModule } from '@gatehouse/sync';
import { TenantsModule } from '@gatehouse/tenants';
import { ViolationsModule } from '@gatehouse/violations';
import { HealthService } from './health.service.js';
import { InstallationGauges } from './installation-gauges.reader.js';
import type { Runtime } from './runtime.js';

/** Every feature. The API and the worker load the same, because a write's listeners must run wherever it is made. */
@Module({
  imports: [
    TenantsModule,
    IdentityModule,
    PoliciesModule,
    PacksModule,
    ClustersModule,
    InventoryModule,
    ViolationsModule,
    EvaluationsModule,
    ApprovalsModule,
    AssignmentsModule,
    ChangesModule,
    RolloutsModule,
    ExemptionsModule,
    SyncModule,
    NotificationsModule,
    DemoModule,
  ],
  providers: [Outbox, HealthService],
  exports: [Outbox, HealthService, TenantsModule],
})
export class HubModule {
  /** Any service can inject what the runtime holds, and the outbox, without importing a module. */
  static on(runtime: Runtime): DynamicModule {
    const providers = [
      { provide: Settings, useValue: runtime.settings },
      { provide: Logger, useValue: runtime.log },
      { provide: Database, useValue: runtime.db },
      { provide: Notices, useValue: runtime.notices },
      { provide: EnginePool, useValue: runtime.engine },
      { provide: Cipher, useValue: runtime.cipher },
      { provide: OutboundGuard, useValue: runtime.guard },
      { provide: Metrics, useValue: runtime.metrics },
      { provide: InstallationGauges, useValue: runtime.gauges },
      { provide: Readiness, useValue: runtime.readiness },
    ];
    return { module: HubModule, global: true, providers, exports: providers.map(({ provide }) => provide) };
  }
}

/** Nest's own messages, in our log. Its start-up chatter is for debugging only. */
export function nestLogger(log: Logger): LoggerService {
  return {
    log: (message: unknown) => log.debug(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (err: unknown) => log.error({ err }, 'Nest reported an error'),
  };
}
