import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class ChangesModule {}

export const changesApi: Operation[] = [];
