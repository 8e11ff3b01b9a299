import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class ExemptionsModule {}

export const exemptionsApi: Operation[] = [];
