/** Loads the CEL evaluator on demand, so that a command which runs no CEL does not pay for it at start-up. */
export const loadCel = (): Promise<typeof import('./index.js')> => import('./index.js');
