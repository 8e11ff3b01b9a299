import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class EvaluationsModule {}

export const evaluationsApi: Operation[] = [];
