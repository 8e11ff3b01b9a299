import { Module } from '@nestjs/common';
import type { Operation } from '@gatehouse/http';

@Module({})
export class NotificationsModule {}

export const notificationsApi: Operation[] = [];
