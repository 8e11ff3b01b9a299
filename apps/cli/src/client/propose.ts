import type { Change, ChangeDiff } from '@gatehouse/changes';
import type { Evaluation } from '@gatehouse/evaluations';
import type { Exemption } from '@gatehouse/exemptions';
import { parseSelectorText } from '@gatehouse/gatekeeper';
import { EXIT, type ExitCode, CommandError, hasStatus } from './command-error.js';
import { type ClientOptions, HubClient, apiPath, type Serialized } from './hub-client.js';
import { loadDetails, type ImpactReport, formatImpactReport, exitCodeOfReport } from './impact-report.js';
import { print, printLine, printNotice } from './output/print.js';
import { truncate } from './output/text.js';
import { amendedSets, defaultTitle, proposedSets, type ProposedSetOptions } from './proposed-sets.js';
import { parseMapping, readText } from './read-text.js';
import { chooseVersion, type VersionOptions } from './versions.js';
import { waitWhileInStates, waitForEvaluation, type WaitOptions } from './wait.js';

const MAX_TITLE_LENGTH = 200;

interface PreviewOptions extends VersionOptions, WaitOptions {
  selector?: string;
  failOn?: string[];
}

interface ProposeOptions extends PreviewOptions, ProposedSetOptions {
  title?: string;
  description?: string;
  rollout?: string;
  adopt?: boolean;
  amend?: number;
  wait?: boolean;
}

function selectorOf({ selector }: PreviewOptions): object | undefined {
  // An unset shell variable must not widen a change to the whole fleet.
  if (selector?.trim() === '') throw new CommandError('--selector is empty. To pick every cluster, leave it out.');
  return selector === undefined ? undefined : parseSelectorText(selector);
}

function printReport(options: ClientOptions, report: ImpactReport): void {
  const { change, exemption, evaluation, details, diffs, url } = report;
  const value = {
    ...(change ? { ...change, exemption, evaluation, diffs } : evaluation),
    impact: evaluation?.impact ?? null,
  };
  print(options, { ...value, details, url }, (style) => formatImpactReport(report, style));
}

async function loadReport(hub: HubClient, change: Serialized<Change>): Promise<ImpactReport> {
  const orNone = (error: unknown): undefined => {
    if (!hasStatus(error, 404) && !hasStatus(error, 409)) throw error;
  };
  const page = `changes/${change.number}`;
  const [evaluation, diff, exemption] = await Promise.all([
    hub.get<Evaluation>(`${page}/evaluation`).catch(orNone),
    hub.get<ChangeDiff>(`${page}/diff`).catch(orNone),
    change.type === 'EXEMPTION' ? hub.get<Exemption>(`exemptions/${change.number}`) : undefined,
  ]);
  const details = evaluation && (await loadDetails(hub, evaluation));
  return { change, exemption, evaluation, details, diffs: diff?.bases, url: await hub.consoleUrl(page) };
}

/** The change's basis can move just after an evaluation, and the report is then of the next one. */
async function waitForReport(hub: HubClient, number: number, options: WaitOptions): Promise<ImpactReport> {
  for (;;) {
    const report = await loadReport(hub, await waitWhileInStates(hub, number, ['EVALUATING'], options));
    if (
      report.evaluation?.impact ||
      (await hub.get<Change>(`changes/${number}`)).updatedAt === report.change?.updatedAt
    )
      return report;
  }
}

export async function propose(options: ProposeOptions, folders: string[]): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const { title, description, adopt, amend, rollout: planFile } = options;
  const rollout = planFile === undefined ? undefined : parseMapping(await readText(planFile), planFile);
  const terms = { title, description, adopt, rollout, selector: selectorOf(options) };
  let opened: Serialized<Change>;
  if (amend === undefined) {
    const releases = await proposedSets(hub, options, folders);
    // One set is sent in the form that every hub knows.
    const sets = releases.length === 1 ? releases[0] : { releases };
    const named = title ?? truncate(defaultTitle(releases), MAX_TITLE_LENGTH);
    opened = await hub.send<Change>('POST', 'changes', { ...terms, ...sets, title: named });
  } else {
    const sets = await amendedSets(hub, options, folders, await hub.get<Change>(`changes/${amend}`));
    opened = await hub.send<Change>('PATCH', `changes/${amend}`, { ...terms, ...sets });
  }
  const line = `${amend === undefined ? 'Proposed' : 'Amended'} change ${opened.number}`;
  if (options.wait === false) {
    printLine(options, opened, `${line}.`);
    return EXIT.ok;
  }
  printNotice(line);
  const report = await waitForReport(hub, opened.number, options);
  printReport(options, report);
  return exitCodeOfReport(report, options.failOn);
}

export async function preview(options: PreviewOptions, folder?: string): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const selector = selectorOf(options);
  const { policySet, number } = await chooseVersion(hub, options, folder);
  const queued = await hub.send<Evaluation>('POST', apiPath`policy-sets/${policySet}/versions/${number}/previews`, {
    selector,
  });
  const evaluation = await waitForEvaluation(hub, queued.number, options);
  const report = { evaluation, details: await loadDetails(hub, evaluation) };
  printReport(options, report);
  return exitCodeOfReport(report, options.failOn);
}

export async function showChange(options: ClientOptions, number: number): Promise<void> {
  const hub = HubClient.of(options);
  printReport(options, await loadReport(hub, await hub.get<Change>(`changes/${number}`)));
}
