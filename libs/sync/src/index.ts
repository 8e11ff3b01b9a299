import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class SyncModule {}

export const syncApi: Operation[] = [];
