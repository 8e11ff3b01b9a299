import type { Problem } from '@gatehouse/base';
import { EvaluatorPool } from '@gatehouse/gatekeeper';
import type { SourceFile } from '@gatehouse/manifests';
import type { SuiteCaseResult } from './suites/run-suites.js';

export interface PolicySetTask {
  type: 'lint' | 'suites';
  files: SourceFile[];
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
