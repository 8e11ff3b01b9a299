/** `gatehouse test` beside `gator test` on the same files. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { labProgram } from '@gatehouse/lab';
import { type KubeObject, printYaml } from '@gatehouse/manifests';
import { generateIngresses, generatePods } from './engine-objects.js';
import { podPolicies, policiesFor } from './engine-policies.js';
import { timeProcess, usableCores, type Usage } from './engine-process.js';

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

async function withInput(work: Work, measure: (work: Work, args: string[]) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
  try {
    const file = join(folder, 'input.yaml');
    writeFileSync(file, printYaml(work.objects));
    await measure(work, ['test', '--filename', file, ...work.flags]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function compareCores({ name }: Work, args: string[]): Promise<void> {
  const [one, two] = [await timeGatehouse(args, 1, RUNS), await timeGatehouse(args, 2, RUNS)];
  assertSame(two.lines, one.lines, 'one core');
  console.log(`${name}: ${one.lines.length} violations`);
  console.log(`  one core   ${describe(one)}`);
  console.log(`  two cores  ${describe(two)}: ${(one.wallSeconds / two.wallSeconds).toFixed(2)} times one core`);
}

async function compareWithGator(work: Work, args: string[]): Promise<void> {
  const runs = work.expected ? 1 : RUNS;
  const { lines, ...gatehouse } = await timeGatehouse(args, 1, runs);
  const limit = work.expected ? Math.max(120, 2 * gatehouse.wallSeconds) : 0;
  const { stdout, ...peer } = await timeProcess([await labProgram('gator'), ...args], 1, limit);
  const isStopped = stdout === undefined;
  assertSame(lines, isStopped ? work.expected! : linesOf(stdout), isStopped ? 'the generator' : 'gator');

  const times = (ratio: number): string => `${isStopped ? 'over ' : ''}${ratio.toFixed(1)} times`;
  console.log(`${work.name}: ${lines.length} violations, load ${loadavg()[0]!.toFixed(1)}`);
  console.log(`  gator      ${describe(peer)}${isStopped ? ', stopped unfinished' : ''}`);
  console.log(`  gatehouse  ${describe(gatehouse)}`);
  const byCpu = times(peer.cpuSeconds / gatehouse.cpuSeconds);
  const memory = (gatehouse.memoryMb / peer.memoryMb).toFixed(2);
  console.log(
    `             ${times(peer.wallSeconds / gatehouse.wallSeconds)} as fast (${byCpu} by CPU), in ${memory} of the memory`,
  );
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

/** Throws if any answer differs. `size` is the number of Pods, and of Ingresses in the larger run. */
export async function benchEngine(library: string, size: number): Promise<void> {
  for (const cel of [false, true]) await withInput(podWork(library, size, cel), compareWithGator);
  for (const count of [size / 10, size]) await withInput(ingressWork(library, count), compareWithGator);
  if (usableCores().length < 2) return;
  // The larger size tells the cost of starting apart from the cost of a Pod.
  for (const count of [size, 5 * size]) {
    for (const cel of [false, true]) await withInput(podWork(library, count, cel), compareCores);
  }
}
