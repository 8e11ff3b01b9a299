import type { Plan } from '@gatehouse/assignments';
import type { Change } from '@gatehouse/changes';
import type { PlanRequest } from '@gatehouse/rollouts';
import { CommandError, EXIT, type ExitCode, hasStatus } from './command-error.js';
import { confirm, type ConfirmOptions } from './confirm.js';
import { type ClientOptions, HubClient } from './hub-client.js';
import { print, printNotice } from './output/print.js';
import { TERMINAL } from './output/style.js';
import { formatPlan } from './plan-report.js';

export interface PlanOptions extends ClientOptions {
  failOn?: string[];
}

export interface StepOptions extends PlanOptions, ConfirmOptions {
  dryRun?: boolean;
}

/** Something that can move clusters. The caller has found its change or cluster, so a 404 means an older hub. */
export interface Step {
  /** Holds no text of users but a cluster's name. */
  title: string;
  request: PlanRequest;
}

export const hubTooOld = (what: string): CommandError =>
  new CommandError(`This hub is too old for ${what}. Upgrade it.`);

/** Undefined if the hub is older than plans. */
export function loadPlan(hub: HubClient, { request }: Step): Promise<Plan | undefined> {
  return hub.send<Plan>('POST', 'plans', request).catch((error: unknown) => {
    if (!hasStatus(error, 404)) throw error;
    return undefined;
  });
}

const isWithholding = ({ clusters }: Plan): boolean => clusters.some(({ needsChange }) => needsChange.length > 0);

/** Prints a plan as the command's result. */
export function printPlan(options: PlanOptions, title: string, plan: Plan | undefined): ExitCode {
  if (!plan) throw hubTooOld('plans');
  print(options, plan, (style) => formatPlan(title, plan, style));
  const found: Record<string, boolean> = { loosenings: plan.loosenings.length > 0, withheld: isWithholding(plan) };
  return plan.conflicts.length > 0 || options.failOn?.some((name) => found[name]) ? EXIT.no : EXIT.ok;
}

/** Shows the plan of a step that is about to be taken. A person is asked first if it loosens or withholds anything. */
export async function announcePlan(
  hub: HubClient,
  options: StepOptions,
  step: Step,
  plan: Plan | undefined,
  { alwaysAsk = false } = {},
): Promise<void> {
  if (!plan) printNotice('This hub is too old to show a plan first.');
  else for (const line of `${formatPlan(step.title, plan, TERMINAL)}\n`.split('\n')) printNotice(line);
  const needsAnswer = alwaysAsk || (plan && (plan.loosenings.length > 0 || isWithholding(plan)));
  if (!needsAnswer || !(await confirm(options))) return;
  if ((await loadPlan(hub, step))?.basis !== plan?.basis)
    throw new CommandError('The plan has changed meanwhile, so nothing was done. Run the command again.');
}

export async function planChange(options: PlanOptions, number: number): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const { release } = await hub.get<Change>(`changes/${number}`);
  const step = { title: `${release ? 'the remaining waves of ' : ''}change ${number}`, request: { change: number } };
  return printPlan(options, step.title, await loadPlan(hub, step));
}
