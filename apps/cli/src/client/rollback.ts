import type { Change } from '@gatehouse/changes';
import type { Assignment } from '@gatehouse/rollouts';
import { stateText } from './change-text.js';
import { EXIT, type ExitCode } from './command-error.js';
import { HubClient, type Serialized } from './hub-client.js';
import { printLine } from './output/print.js';
import { formatCount, formatNames } from './output/text.js';
import { announcePlan, hubTooOld, loadPlan, printPlan, type Step, type StepOptions } from './plans.js';
import { waitFor, type WaitOptions } from './wait.js';

interface RollbackOptions extends StepOptions, WaitOptions {
  reason?: string;
  toRelease?: number;
  wait?: boolean;
}

const stepOf = ({ toRelease }: RollbackOptions, rollback: number): Step => ({
  title: `roll back change ${rollback}${toRelease === undefined ? '' : ` to release ${toRelease}`}`,
  request: { rollback, toRelease },
});

/** The clusters that are still assigned a rolled-back change, because what came before it cannot return there. */
async function findKeepers(hub: HubClient, number: number): Promise<string[]> {
  const { items } = await hub.list<Assignment>('assignments', { changes: number });
  return [...new Set(items.map(({ cluster }) => cluster))].sort();
}

/** Waits for every cluster that can confirm. One that keeps the change never will. */
function waitForClusters(hub: HubClient, number: number, options: WaitOptions): Promise<Serialized<Change>> {
  return waitFor(`the rollback of change ${number}`, options, async (progress) => {
    const change = await hub.get<Change>(`changes/${number}`);
    if (!change.rollback) throw hubTooOld('--wait');
    const { unconfirmed, unconfirmedClusters } = change.rollback;
    const keepers = await findKeepers(hub, number);
    const awaited = unconfirmedClusters.filter((name) => !keepers.includes(name));
    const count = Math.max(awaited.length, unconfirmed - keepers.length);
    if (count === 0) return change;
    progress.show('Waiting for clusters to confirm', formatNames(awaited, count));
    return undefined;
  });
}

export async function planRollback(options: RollbackOptions, number: number): Promise<ExitCode> {
  const hub = HubClient.of(options);
  await hub.get<Change>(`changes/${number}`);
  const step = stepOf(options, number);
  return printPlan(options, step.title, await loadPlan(hub, step));
}

export async function rollback(options: RollbackOptions, number: number): Promise<ExitCode> {
  if (options.dryRun) return planRollback(options, number);
  const hub = HubClient.of(options);
  const { reason, toRelease, wait } = options;
  let change = await hub.get<Change>(`changes/${number}`);
  const step = stepOf(options, number);
  // With --wait, a rollback that was begun earlier is only followed.
  const begun = wait && change.state === 'ROLLED_BACK' && toRelease === undefined;
  const plan = begun ? undefined : await loadPlan(hub, step);
  if (!begun) {
    if (!plan && (wait || toRelease !== undefined)) throw hubTooOld(wait ? '--wait' : '--to-release');
    await announcePlan(hub, options, step, plan);
    change = await hub.send<Change>('POST', `changes/${number}/rollback`, { reason, toRelease });
  }
  if (wait) change = await waitForClusters(hub, number, options);
  const keptOn = await findKeepers(hub, number);
  const kept = ` It stays on ${formatCount(keptOn.length, 'cluster')} until a conflict is resolved: ${formatNames(keptOn)}.`;
  printLine(options, { ...change, plan, keptOn }, stateText(change) + (keptOn.length > 0 ? kept : ''));
  return keptOn.length > 0 ? EXIT.no : EXIT.ok;
}
