import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class DemoModule {}

export const demoApi: Operation[] = [];
