import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class ViolationsModule {}

export const violationsApi: Operation[] = [];
