import { workerData } from 'node:worker_threads';
import { type EvaluationTask, runEvaluationTask, type ThreadOptions } from '@gatehouse/gatekeeper';
import type { PolicySetTask } from './engine-pool.js';
import { lint } from './lint/lint.js';
import { runSuites } from './suites/run-suites.js';

/** The entry point of an `EnginePool`'s worker threads. */
export default async function runTask(task: EvaluationTask | PolicySetTask): Promise<unknown> {
  if (!('files' in task)) return runEvaluationTask(task, workerData as ThreadOptions);
  return task.type === 'lint' ? lint(task.files, { asVersion: true }) : runSuites(task.files);
}
