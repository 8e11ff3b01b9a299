/** Loads the Wasm runtime on demand, so that a command which runs no Rego does not pay for it at start-up. */
export const loadRegoRuntime = (): Promise<typeof import('./program.js')> => import('./program.js');
