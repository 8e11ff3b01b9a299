import { availableParallelism, cpus, loadavg, totalmem } from 'node:os';
import { Option, program } from 'commander';
import { measureAgentMemory } from './agent-memory.js';
import { benchAgents } from './agents.js';
import { benchEngine } from './engine.js';
import { withHub } from './installation.js';
import { report, section, watchSteal, whole } from './measure.js';
import { benchPreview, benchWorkers } from './preview.js';
import { benchViolations } from './violations.js';

const PARTS = {
  engine: (scale: number) => benchEngine(library(), 10_000 * scale),
  preview: (scale: number) =>
    withHub(options.profile, async (hub) => {
      const preview = await benchPreview(hub, library(), scale);
      if (scale > 0.1) await benchWorkers(hub, preview);
    }),
  violations: (scale: number) => withHub(options.profile, (hub) => benchViolations(hub, scale)),
  agents: (scale: number) => withHub(options.profile, (hub) => benchAgents(hub, library(), 1000 * scale)),
  'agent-memory': async (scale: number) => {
    const { pods, policies, firstRunMb, restartMb, resent } = await measureAgentMemory(50_000 * scale);
    section(`The agent on ${whole(pods)} Pods and ${policies} policies`);
    report('Peak memory at its first start', `${whole(firstRunMb)} MB`);
    report('After a restart', `${whole(restartMb)} MB, ${resent} objects sent again`);
  },
};
type Part = keyof typeof PARTS;

const SCALES: Record<Part, number[]> = {
  engine: [1],
  preview: [0.1, 1],
  violations: [0.1, 1],
  agents: [1, 5],
  'agent-memory': [1],
};

program
  .name('npm run bench --')
  .description('Measures Gatehouse, checks its answers, and prints Markdown. Linux only.')
  .option('--library <folder>', 'a checkout of open-policy-agent/gatekeeper-library')
  .addOption(
    new Option('--only <parts...>', 'what to measure')
      .choices(Object.keys(PARTS))
      .default(['engine', 'preview', 'violations', 'agents']),
  )
  .addOption(new Option('--scale <factor>', 'one size, instead of the usual ones').choices(['0.1', '0.3', '1', '5']))
  .option('--profile <folder>', "write CPU profiles of the hub's processes there")
  .parse();
const options = program.opts<{ library?: string; only: Part[]; scale?: string; profile?: string }>();

function library(): string {
  return options.library ?? program.error('This needs --library: a checkout of open-policy-agent/gatekeeper-library.');
}

if (options.only.some((part) => part !== 'violations' && part !== 'agent-memory')) library();
const memory = `${whole(totalmem() / 2 ** 30)} GiB`;
console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, Node ${process.version}; load ${loadavg()[0]}`,
);
for (const part of options.only) {
  for (const scale of options.scale ? [Number(options.scale)] : SCALES[part]) {
    const stolen = watchSteal();
    await PARTS[part](scale);
    console.log(`\nThe host withheld ${whole(100 * stolen())}% of the CPU time that was asked for.`);
  }
}
