import { Module } from '@nestjs/common';
import { FleetModule } from '@gatehouse/fleet';
import { InventoryModule } from '@gatehouse/inventory';
import { AuditIntake } from './intake/audit-intake.js';
import { Auditor } from './intake/auditor.js';
import { ViolationStore } from './ledger/violation-store.js';
import { Judge } from './policies/judge.js';
import { ViolationStats } from './queries/violation-stats.js';

const providers = [AuditIntake, Auditor, Judge, ViolationStats, ViolationStore];

@Module({ imports: [FleetModule, InventoryModule], providers, exports: providers })
export class ViolationsModule {}
