import { existsSync, lstatSync } from 'node:fs';
import { run } from './process.mjs';
import { stamp } from './stamp.mjs';

/** `justInstalled`: npm is running us at the end of its own installation, which may have left out the build tools. */
export function ensureInstalled({ justInstalled }) {
  // A linked node_modules (a git worktree, say) belongs to another checkout.
  if (existsSync('node_modules') && lstatSync('node_modules').isSymbolicLink()) return;
  const installed = stamp('node_modules/.gatehouse-stamp', ['package-lock.json']);
  if (installed.fresh) return;
  if (justInstalled && existsSync('node_modules/rolldown')) return installed.save();
  console.error('Installing dependencies...');
  // An outer npm passes its own options on through the environment.
  const here = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error', ...here], {
    shell: process.platform === 'win32',
  });
  installed.save();
}
