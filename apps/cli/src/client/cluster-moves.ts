import type { Plan } from '@gatehouse/assignments';
import type { Cluster } from '@gatehouse/clusters';
import { CommandError, EXIT, type ExitCode } from './command-error.js';
import { confirm } from './confirm.js';
import { apiPath, HubClient } from './hub-client.js';
import { printLine, printNotice } from './output/print.js';
import { formatLabels } from './output/text.js';
import { announcePlan, loadPlan, printPlan, type Step, type StepOptions } from './plans.js';

type Labels = Record<string, string>;

interface LabelOptions extends StepOptions {
  overwrite?: boolean;
}

interface DeregisterOptions extends StepOptions {
  policies?: 'leave' | 'remove';
}

/** Merges as `kubectl label` does: `key=value` sets a label, and `key-` removes one. */
export function mergeLabels(current: Labels, edits: string[], overwrite = false): Labels {
  const labels = new Map(Object.entries(current));
  const edited = new Set<string>();
  for (const edit of edits) {
    const [, setKey, value, removedKey] = /^(?:([^=]+)=([^=]*)|([^=]+)-)$/s.exec(edit) ?? [];
    const key = setKey ?? removedKey;
    if (key === undefined) throw new CommandError(`Write "${edit}" as key=value, or as key- to remove a label.`);
    if (edited.has(key)) throw new CommandError(`The label "${key}" is given twice.`);
    edited.add(key);
    const old = labels.get(key);
    if (value === undefined) {
      if (!labels.delete(key)) printNotice(`There is no label "${key}" to remove.`);
    } else if (old !== undefined && old !== value && !overwrite) {
      throw new CommandError(`The label "${key}" already has the value "${old}". To replace it, give --overwrite.`);
    } else labels.set(key, value);
  }
  return Object.fromEntries(labels);
}

export async function labelCluster(options: LabelOptions, name: string, edits: string[]): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const path = apiPath`clusters/${name}`;
  const before = await hub.get<Cluster>(path);
  const labels = mergeLabels(before.labels, edits, options.overwrite);
  const step: Step = { title: `relabel ${name}`, request: { cluster: name, labels } };
  const plan = await loadPlan(hub, step);
  if (options.dryRun) return printPlan(options, step.title, plan);
  await announcePlan(hub, options, step, plan);
  // The hub replaces labels as a whole, so someone else's edit during the question would be lost.
  if (formatLabels((await hub.get<Cluster>(path)).labels) !== formatLabels(before.labels))
    throw new CommandError(`The labels of ${name} have changed meanwhile, so nothing was done. Run the command again.`);
  const cluster = await hub.send<Cluster>('PATCH', path, { labels });
  const result = `${name} now has ${formatLabels(cluster.labels) || 'no labels'}.`;
  printLine(options, { ...cluster, plan }, [result, ...cluster.needsChange].join(' '));
  return EXIT.ok;
}

export async function deregisterCluster(options: DeregisterOptions, name: string): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const path = apiPath`clusters/${name}`;
  const isSnapshot = (await hub.get<Cluster>(path)).connection.type === 'snapshot';
  if (!isSnapshot && !options.policies)
    throw new CommandError(`Say what becomes of the policies in ${name}: --policies leave, or --policies remove.`);
  // The hub cannot reach into a snapshot cluster.
  const policies = isSnapshot ? 'leave' : options.policies;
  const step: Step = {
    title: `deregister ${name}, and remove its policies`,
    request: { cluster: name, deregister: true },
  };
  const plan = policies === 'remove' ? await loadPlan(hub, step) : undefined;
  if (policies === 'remove') {
    if (options.dryRun) return printPlan(options, step.title, plan);
    await announcePlan(hub, options, step, plan, { alwaysAsk: true });
  } else {
    const line = `Plan: deregister ${name}. Its policies stay in force, and its inventory and violations are forgotten.`;
    if (options.dryRun) {
      printLine(options, { loosenings: [], conflicts: [], clusters: [] } satisfies Partial<Plan>, line);
      return EXIT.ok;
    }
    printNotice(line);
    await confirm(options);
  }
  await hub.send('DELETE', path, undefined, { policies });
  const rest = policies === 'remove' ? ' It is listed as LEAVING until its policies are gone.' : '';
  printLine(options, { name, policies, plan }, `Deregistered ${name}.${rest}`);
  return EXIT.ok;
}

export const planLabels = (options: LabelOptions, name: string, edits: string[]): Promise<ExitCode> =>
  labelCluster({ ...options, overwrite: true, dryRun: true }, name, edits);

export const planDeregistration = (options: DeregisterOptions, name: string): Promise<ExitCode> =>
  deregisterCluster({ ...options, policies: 'remove', dryRun: true }, name);
