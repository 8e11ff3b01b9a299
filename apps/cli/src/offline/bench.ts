import { benchConstraints, type ConstraintCost } from '@gatehouse/gatekeeper';
import { printYaml, roleOf } from '@gatehouse/manifests';
import { assertAccepted } from '@gatehouse/policy-set';
import { paragraphs, TERMINAL } from '../client/output/style.js';
import { escapeControls, formatCount, jsonText } from '../client/output/text.js';
import { type InputOptions, objectsOf, readExternalData, readInputs } from '../input/inputs.js';
import { type EngineFlags, engineOptionsOf } from './engine-flags.js';
import { throwWithPlaces, withRegoInlined } from './policies.js';

export interface BenchFlags extends InputOptions, EngineFlags {
  output: 'table' | 'json' | 'yaml';
  iterations: number;
  namespace?: string;
  externalData?: string;
}

interface RankedCost extends ConstraintCost {
  /** Its part of the time of all constraints, from 0 to 1. */
  share: number;
}

const NOTE =
  "These are Gatehouse's timings on this machine, not the webhook's. Gatekeeper has other engines, so use them only to compare constraints.";

function printTable(costs: RankedCost[], objects: number, iterations: number): string {
  const rows = costs.map(({ kind, name, engine, matched, violations, milliseconds, share }) => [
    `${kind}/${name}`,
    engine,
    matched,
    violations,
    Number(milliseconds.toFixed(2)),
    matched === 0 ? 0 : Math.round((milliseconds * 1000) / matched),
    Math.round(share * 100),
  ]);
  const head = ['Constraint', 'Engine', 'Matched', 'Violations', 'Time (ms)', 'Per match (us)', 'Share (%)'];
  const method = `Each time is the median of ${formatCount(iterations, 'run')} over ${formatCount(objects, 'object')}.`;
  return `${paragraphs([TERMINAL.table(head, rows), `${method}\n${NOTE}`])}\n`;
}

export async function bench(options: BenchFlags): Promise<boolean> {
  const { iterations } = options;
  const inputs = await readInputs(options);
  const manifests = objectsOf(inputs.map(withRegoInlined), options.namespace);
  const measure = async (): Promise<ConstraintCost[]> => {
    assertAccepted(manifests);
    const externalData = readExternalData(options.externalData);
    return benchConstraints(manifests, { ...engineOptionsOf(options), iterations, externalData });
  };
  const costs = await measure().catch((failure: unknown) => throwWithPlaces(failure, inputs));
  const total = costs.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
  const constraints = costs.map((cost) => ({ ...cost, share: cost.milliseconds / total }));
  const objects = manifests.filter((manifest) => !roleOf(manifest)).length;
  const report = { note: NOTE, objects, iterations, constraints };
  const printers = {
    table: () => printTable(constraints, objects, iterations),
    json: () => `${jsonText(report)}\n`,
    yaml: () => printYaml([report]),
  };
  process.stdout.write(printers[options.output]());
  const unsure = costs.filter(({ unknown }) => unknown !== undefined);
  for (const { name, unknown } of unsure) console.error(escapeControls(`Unknown: [${name}] ${unknown}`));
  return unsure.length === 0;
}
