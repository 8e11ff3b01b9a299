export interface EngineFlags {
  enableK8sNativeValidation: boolean;
  defaultK8sNativeValidationFailurePolicy: 'Fail' | 'Ignore';
  trace?: boolean;
}

export function engineOptionsOf(flags: EngineFlags): { cel: boolean; celFailurePolicy: 'Fail' | 'Ignore' } {
  return { cel: flags.enableK8sNativeValidation, celFailurePolicy: flags.defaultK8sNativeValidationFailurePolicy };
}

export function noteMissingDiagnostics({ trace }: EngineFlags): void {
  if (trace) console.error('Rego runs compiled here and leaves no trace; "opa eval --explain" gives one.');
}
