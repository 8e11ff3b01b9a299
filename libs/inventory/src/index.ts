import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class InventoryModule {}

export const inventoryApi: Operation[] = [];
