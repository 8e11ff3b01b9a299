import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class IdentityModule {}

export const identityApi: Operation[] = [];
