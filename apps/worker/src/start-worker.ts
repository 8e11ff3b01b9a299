import { Module, type INestApplicationContext } from '@nestjs/common';
import { DiscoveryModule, NestFactory } from '@nestjs/core';
import { HubModule, nestLogger, type Runtime } from '@gatehouse/hub';
import { JobRunner } from '@gatehouse/queue';

@Module({ imports: [DiscoveryModule], providers: [JobRunner] })
class WorkerModule {}

/** Runs the features' jobs, schedules and sync loops until it is closed. */
export function startWorker(runtime: Runtime): Promise<INestApplicationContext> {
  return NestFactory.createApplicationContext(
    { module: WorkerModule, imports: [HubModule.on(runtime)] },
    { logger: nestLogger(runtime.log), abortOnError: false },
  );
}
