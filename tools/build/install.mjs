import { createHash } from 'node:crypto';
import { existsSync, lstatSync, readFileSync, writeFileSync } from 'node:fs';
import { run } from './process.mjs';

/** Holds the digest of the lock file that was installed. Nx cannot cache this step, since the step installs Nx. */
const STAMP = 'node_modules/.gatehouse-stamp';

/** npm prepares a git URL with a second npm, which inherits `--global` and replaces what the first is unpacking. */
function refuseGlobalGitInstall() {
  if (process.env.npm_config_global !== 'true' || !process.env._PACOTE_NO_PREPARE_) return;
  console.error('npm cannot build a git URL while it installs it globally. Pack it first:');
  console.error('  npm install --global "./$(npm pack --silent URL)"');
  process.exit(1);
}

/** `justInstalled`: npm is running us at the end of its own installation, which may have left out the build tools. */
export function ensureInstalled({ justInstalled }) {
  if (justInstalled) refuseGlobalGitInstall();
  // A linked node_modules (a git worktree, say) belongs to another checkout.
  if (existsSync('node_modules') && lstatSync('node_modules').isSymbolicLink()) return;
  const digest = createHash('sha256')
    .update('package-lock.json')
    .update(readFileSync('package-lock.json'))
    .digest('hex');
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === digest) return;
  if (justInstalled && existsSync('node_modules/nx')) return writeFileSync(STAMP, digest);
  console.error('Installing dependencies...');
  // An outer npm passes its own options on through the environment.
  const here = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error', ...here], {
    shell: process.platform === 'win32',
  });
  writeFileSync(STAMP, digest);
}
