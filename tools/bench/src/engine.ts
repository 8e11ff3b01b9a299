/** `gatehouse test` beside `gator test` on the same files, and the engine pool by itself. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { EnginePool, type KubeObject, printYaml } from '@gatehouse/engine';
import { labProgram } from '@gatehouse/lab';
import { generateIngresses, generateNamespaces, generatePods, generateWorkloads } from './engine-objects.js';
import { podPolicies, policiesFor } from './engine-policies.js';
import { timeProcess, usableCores, type Usage } from './engine-process.js';

export const ENGINE_PARTS = ['rego', 'cel', 'referential', 'pool'] as const;

export interface EngineBenchmarkOptions {
  /** A checkout of open-policy-agent/gatekeeper-library. */
  library: string;
  /** The lab's unless given. */
  gator?: string;
  /** The number of Pods, and of Ingresses in the larger run; the pool audits ten times as many objects. 10,000 unless given. */
  size?: number;
  only?: readonly string[];
  /** Receives each line of the report as soon as it is known. */
  log?: (line: string) => void;
}

export interface Comparison {
  work: string;
  violations: number;
  /** Where gator was stopped, its figures are lower bounds. */
  gator: Usage & { isStopped: boolean };
  gatehouse: Usage;
  onTwoCores?: Usage;
}

export interface PoolFigures {
  objects: number;
  constraints: number;
  auditSeconds: number;
  auditCpuSeconds: number;
  reviewMs: { median: number; p95: number };
}

export interface EngineFigures {
  comparisons: Comparison[];
  pool?: PoolFigures;
}

interface Work {
  name: string;
  objects: KubeObject[];
  flags: string[];
  /** The violations' lines, for work on which gator may be stopped once it has taken twice as long. */
  expected?: string[];
}

const RUNS = 3;
const GATEHOUSE = [process.execPath, 'dist/gatehouse.js'];

const linesOf = (stdout = ''): string[] => stdout.split('\n').filter(Boolean).sort();

function describe({ wallSeconds, cpuSeconds, memoryMb }: Usage): string {
  return `${wallSeconds.toFixed(2)} s, ${cpuSeconds.toFixed(2)} s of CPU, ${memoryMb.toFixed(0)} MB`;
}

/** The run with the median time, after checking every run's answers. */
async function timeGatehouse(args: string[], cores: number, runs: number): Promise<Usage & { lines: string[] }> {
  const timed = [];
  for (let run = 0; run < runs; run++) {
    const { stdout, ...usage } = await timeProcess([...GATEHOUSE, ...args], cores);
    timed.push({ ...usage, lines: linesOf(stdout) });
  }
  for (const { lines } of timed) assertSame(lines, timed[0]!.lines, 'another run');
  return timed.sort((a, b) => a.wallSeconds - b.wallSeconds)[runs >> 1]!;
}

function assertSame(ours: string[], theirs: string[], whose: string): void {
  if (ours.length > 0 && isDeepStrictEqual(ours, theirs)) return;
  const at = Math.max(
    0,
    ours.findIndex((line, index) => line !== theirs[index]),
  );
  throw new Error(`${ours.length} violations, and ${theirs.length} from ${whose}:\n  ${ours[at]}\n  ${theirs[at]}`);
}

async function compare(work: Work, gator: string, log: (line: string) => void): Promise<Comparison> {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
  try {
    const file = join(folder, 'input.yaml');
    writeFileSync(file, printYaml(work.objects));
    const args = ['test', '--filename', file, ...work.flags];
    const runs = work.expected ? 1 : RUNS;
    const { lines, ...gatehouse } = await timeGatehouse(args, 1, runs);
    const two = usableCores().length > 1 && !work.expected ? await timeGatehouse(args, 2, runs) : undefined;
    const limit = work.expected ? Math.max(120, 2 * gatehouse.wallSeconds) : 0;
    const { stdout, ...peer } = await timeProcess([gator, ...args], 1, limit);
    const isStopped = stdout === undefined;
    assertSame(lines, isStopped ? work.expected! : linesOf(stdout), isStopped ? 'the generator' : 'gator');
    if (two) assertSame(two.lines, lines, 'one core');

    const times = (ratio: number): string => `${isStopped ? 'over ' : ''}${ratio.toFixed(1)} times`;
    log(`${work.name}: ${lines.length} violations, load ${loadavg()[0]!.toFixed(1)}`);
    log(`  gator      ${describe(peer)}${isStopped ? ', stopped unfinished' : ''}`);
    log(`  gatehouse  ${describe(gatehouse)}`);
    const byCpu = times(peer.cpuSeconds / gatehouse.cpuSeconds);
    const memory = (gatehouse.memoryMb / peer.memoryMb).toFixed(2);
    log(
      `             ${times(peer.wallSeconds / gatehouse.wallSeconds)} as fast (${byCpu} by CPU), in ${memory} of the memory`,
    );
    if (two)
      log(`  two cores  ${describe(two)}: ${(gatehouse.wallSeconds / two.wallSeconds).toFixed(2)} times one core`);
    const onTwoCores = two && { wallSeconds: two.wallSeconds, cpuSeconds: two.cpuSeconds, memoryMb: two.memoryMb };
    return { work: work.name, violations: lines.length, gator: { ...peer, isStopped }, gatehouse, onTwoCores };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function podWork(library: string, count: number, cel: boolean): Work {
  const policies = podPolicies(library);
  return {
    name: `${count} distinct Pods, ${policies.length / 2} constraints, CEL ${cel ? 'on' : 'off'}`,
    objects: [...policies, ...generatePods({ count })],
    flags: [`--enable-k8s-native-validation=${cel}`],
  };
}

function ingressWork(library: string, count: number): Work {
  const policies = policiesFor(library, 'Ingress').filter(({ kind, metadata }) =>
    /uniqueingresshost/i.test(kind + metadata.name),
  );
  const ingresses: any[] = [...generateIngresses({ count })];
  const uses = new Map<string, number>();
  for (const { spec } of ingresses) uses.set(spec.rules[0].host, (uses.get(spec.rules[0].host) ?? 0) + 1);
  const expected = ingresses
    .filter(({ spec }) => uses.get(spec.rules[0].host)! > 1)
    .map(({ metadata, spec }) => {
      const message = `ingress host conflicts with an existing ingress <${spec.rules[0].host}>`;
      return `networking.k8s.io/v1/Ingress ${metadata.namespace}/${metadata.name}: ["${policies[1]!.metadata.name}"] Message: "${message}"`;
    });
  return {
    name: `${count} Ingresses, unique hosts`,
    objects: [...policies, ...ingresses],
    flags: [],
    expected: expected.sort(),
  };
}

/** The library's Pod constraints, with the first few repeated under other names to make forty. */
function fortyConstraints(library: string): KubeObject[] {
  const policies = podPolicies(library);
  const constraints = policies.filter(({ kind }) => kind !== 'ConstraintTemplate');
  const again = constraints
    .slice(0, 40 - constraints.length)
    .map((one) => ({ ...one, metadata: { name: `${one.metadata.name}-again` } }));
  return [...policies, ...again];
}

async function measurePool(library: string, count: number, log: (line: string) => void): Promise<PoolFigures> {
  const job = {
    scope: 'bench',
    manifests: fortyConstraints(library),
    context: { namespaces: generateNamespaces(), inventory: [] },
  };
  const objects = Array.from(generateWorkloads({ count }), (object) => JSON.stringify(object));
  const pool = new EnginePool({ threads: 2 });
  try {
    const [start, cpu] = [performance.now(), process.cpuUsage()];
    const verdicts = await pool.audit({ ...job, objects });
    const { user, system } = process.cpuUsage(cpu);
    const auditSeconds = (performance.now() - start) / 1000;
    if (verdicts.some(({ unknowns }) => unknowns.length > 0)) throw new Error('The audit left questions unanswered');

    const times: number[] = [];
    for (const object of generatePods({ count: 600, seed: 2 })) {
      const asked = performance.now();
      await pool.review({ ...job, requests: [{ object }] });
      times.push(performance.now() - asked);
    }
    const warm = times.slice(100).sort((a, b) => a - b);
    const reviewMs = { median: warm[warm.length >> 1]!, p95: warm[Math.floor(warm.length * 0.95)]! };
    const constraints = job.manifests.filter(({ kind }) => kind !== 'ConstraintTemplate').length;
    const figures = { objects: count, constraints, auditSeconds, auditCpuSeconds: (user + system) / 1e6, reviewMs };
    const violating = verdicts.filter(({ violations }) => violations.length > 0).length;
    log(
      `Pool of two threads, ${constraints} constraints: ${violating} of ${count} objects violate, load ${loadavg()[0]!.toFixed(1)}`,
    );
    log(`  audit, cold       ${auditSeconds.toFixed(2)} s, ${figures.auditCpuSeconds.toFixed(2)} s of CPU`);
    log(`  one review, warm  median ${reviewMs.median.toFixed(2)} ms, p95 ${reviewMs.p95.toFixed(2)} ms`);
    return figures;
  } finally {
    await pool.close();
  }
}

/** Throws if any answer differs. Run it from the root of a built checkout. */
export async function runEngineBenchmarks(options: EngineBenchmarkOptions): Promise<EngineFigures> {
  const { library, size = 10_000, only = ENGINE_PARTS, log = console.log } = options;
  const works = [
    ...(only.includes('rego') ? [() => podWork(library, size, false)] : []),
    ...(only.includes('cel') ? [() => podWork(library, size, true)] : []),
    ...(only.includes('referential')
      ? [Math.ceil(size / 10), size].map((count) => () => ingressWork(library, Math.max(count, 100)))
      : []),
  ];
  const comparisons: Comparison[] = [];
  for (const work of works) comparisons.push(await compare(work(), options.gator ?? (await labProgram('gator')), log));
  return { comparisons, pool: only.includes('pool') ? await measurePool(library, 10 * size, log) : undefined };
}
