import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { TenantsModule } from '@gatehouse/tenants';
import { BundleStore } from './bundle.store.js';
import { ClusterReader } from './cluster.reader.js';
import { ClusterService } from './cluster.service.js';
import { TenantDeletionListener } from './tenant-deletion.listener.js';

const providers = [BundleStore, ClusterReader, ClusterService];

@Module({
  imports: [EventsModule, TenantsModule],
  providers: [...providers, TenantDeletionListener],
  exports: providers,
})
export class ClustersModule {}
