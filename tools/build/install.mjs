import { existsSync, lstatSync } from 'node:fs';
import { run } from './process.mjs';
import { stamp } from './stamp.mjs';

export function ensureInstalled() {
  // A linked node_modules (a git worktree, say) belongs to another checkout.
  if (existsSync('node_modules') && lstatSync('node_modules').isSymbolicLink()) return;
  const installed = stamp('node_modules/.gatehouse-stamp', ['package-lock.json']);
  if (installed.fresh) return;
  console.error('Installing dependencies...');
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error'], { shell: process.platform === 'win32' });
  installed.save();
}
