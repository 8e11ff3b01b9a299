import type { Problem, SourceFile } from '@gatehouse/manifests';
import { EvaluatorPool } from './evaluator-pool.js';

export interface PolicySetTask {
  type: 'lint' | 'suites';
  files: SourceFile[];
}

interface SuiteCaseResult {
  suite: string;
  test: string;
  case: string;
  outcome: 'passed' | 'failed' | 'skipped';
  message?: string;
}

/** The hub's worker threads. Besides evaluating objects, they lint a policy set and run its suites. */
export class EnginePool extends EvaluatorPool<PolicySetTask> {
  lint(files: SourceFile[]): Promise<Problem[]> {
    return this.run('long', { type: 'lint', files });
  }

  runSuites(files: SourceFile[]): Promise<SuiteCaseResult[]> {
    return this.run('long', { type: 'suites', files });
  }
}
