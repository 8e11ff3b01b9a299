import { Module } from '@nestjs/common';
import { PoliciesModule } from '@gatehouse/policies';
import { PackService } from './pack.service.js';

@Module({ imports: [PoliciesModule], providers: [PackService] })
export class PacksModule {}
