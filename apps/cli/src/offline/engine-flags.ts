import type { TestOptions } from '@gatehouse/gatekeeper';

export interface EngineFlags {
  enableK8sNativeValidation: boolean;
  defaultK8sNativeValidationFailurePolicy: 'Fail' | 'Ignore';
  trace?: boolean;
  verbose?: boolean;
}

export function engineOptionsOf(flags: EngineFlags): Pick<TestOptions, 'cel' | 'celFailurePolicy' | 'explain'> {
  const { trace = false, verbose } = flags;
  return {
    cel: flags.enableK8sNativeValidation,
    celFailurePolicy: flags.defaultK8sNativeValidationFailurePolicy,
    explain: trace || verbose ? { trace, write: (text) => console.error(text) } : undefined,
  };
}
