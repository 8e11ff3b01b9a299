import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end, and ends this process too if it fails. */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

export function node(args, env = {}) {
  run(process.execPath, args, { env: { ...process.env, ...env } });
}

export function vitest(args, env) {
  node(['node_modules/vitest/vitest.mjs', 'run', ...args], env);
}
