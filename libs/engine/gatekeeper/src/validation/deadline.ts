import { createContext, Script } from 'node:vm';

let runner: { script: Script; context: { work?: () => void } } | undefined;

/**
 * Runs synchronous work, and says whether it ended in time. V8 stops it wherever it is, in JavaScript or in Wasm,
 * without running `catch` or `finally`. The thread lives on.
 */
export function finishesWithin(timeoutMs: number, work: () => void): boolean {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    runner.script.runInContext(runner.context, { timeout: Math.ceil(timeoutMs) });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  } finally {
    runner.context.work = undefined;
  }
}
