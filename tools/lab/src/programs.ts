import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** Each program's Go module under tools/lab, and the file that Go names it. */
const PROGRAMS = {
  etcd: ['kubernetes', 'server'],
  'kube-apiserver': ['kubernetes', 'kube-apiserver'],
  'kube-controller-manager': ['kubernetes', 'kube-controller-manager'],
  kubectl: ['kubernetes', 'kubectl'],
  gatekeeper: ['gatekeeper', 'gatekeeper'],
  gator: ['gatekeeper', 'gator'],
  helm: ['helm', 'helm'],
} as const;
export type Program = keyof typeof PROGRAMS;
type Module = (typeof PROGRAMS)[Program][0] | 'gatekeeper-older';

/** The version that tools/lab/gatekeeper-older names. */
export const OLDER_GATEKEEPER_MINOR = 21;

const gatekeeperModule = (): Module => (process.env.LAB_GATEKEEPER === 'older' ? 'gatekeeper-older' : 'gatekeeper');

const builds = new Map<Module, Promise<string>>();

/** The path of a program, which is built with Go unless the cache has it. */
export async function labProgram(program: Program): Promise<string> {
  const [module, file] = PROGRAMS[program];
  return join(await built(program === 'gatekeeper' ? gatekeeperModule() : module), file);
}

/** Gatekeeper's own deploy/gatekeeper.yaml, at the version that the lab runs. */
export async function gatekeeperManifest(): Promise<string> {
  return readFileSync(join(await built(gatekeeperModule()), 'gatekeeper.yaml'), 'utf8');
}

function built(module: Module): Promise<string> {
  const build = builds.get(module) ?? buildOnce(module);
  builds.set(module, build);
  return build;
}

async function buildOnce(module: Module): Promise<string> {
  const source = join(workspaceRoot(), 'tools/lab', module);
  const sum = createHash('sha256').update(readFileSync(join(source, 'go.sum')));
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'gatehouse/lab');
  const target = join(cache, `${module}-${sum.digest('hex').slice(0, 16)}`);
  if (existsSync(target)) return target;

  console.error(`Building the lab's ${module} programs into ${target}. The first build takes several minutes.`);
  mkdirSync(cache, { recursive: true });
  const draft = mkdtempSync(join(cache, 'building-'));
  try {
    const flags = module === 'kubernetes' ? await kubernetesVersionFlags(source) : '';
    await go(source, 'build', `-ldflags=-s -w ${flags}`, '-o', `${draft}/`, 'tool');
    if (module.startsWith('gatekeeper')) {
      const folder = await go(source, 'list', '-m', '-f', '{{.Dir}}', 'github.com/open-policy-agent/gatekeeper/v3');
      copyFileSync(join(folder, 'deploy/gatekeeper.yaml'), join(draft, 'gatekeeper.yaml'));
    }
    if (!existsSync(target)) renameSync(draft, target);
    return target;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Without these linker flags, Kubernetes reports its version as v0.0.0. */
async function kubernetesVersionFlags(source: string): Promise<string> {
  const version = await go(source, 'list', '-m', '-f', '{{.Version}}', 'k8s.io/kubernetes');
  return `-X k8s.io/component-base/version.gitVersion=${version}`;
}

async function go(cwd: string, ...args: string[]): Promise<string> {
  try {
    const { stdout } = await promisify(execFile)('go', args, { cwd, env: { ...process.env, CGO_ENABLED: '0' } });
    return stdout.trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error('The lab is built with Go, which is not on the PATH: https://go.dev/dl/', { cause: error });
  }
}

export function workspaceRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}
