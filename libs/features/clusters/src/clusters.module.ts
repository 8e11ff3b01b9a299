import { Module } from '@nestjs/common';
import { EventsModule } from '@gatehouse/events';
import { TenantsModule } from '@gatehouse/tenants';
import { BundleStore } from './bundle.store.js';
import { ClusterReader } from './cluster.reader.js';
import { ClusterService } from './cluster.service.js';

const providers = [BundleStore, ClusterReader, ClusterService];

@Module({ imports: [EventsModule, TenantsModule], providers, exports: providers })
export class ClustersModule {}
