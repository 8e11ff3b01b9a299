import type { Change, ChangeDiff } from '@gatehouse/changes';
import type { Evaluation } from '@gatehouse/evaluations';
import { parseSelectorText } from '@gatehouse/gatekeeper';
import { EXIT, type ExitCode, CommandError, hasStatus } from './command-error.js';
import { type ClientOptions, HubClient, apiPath, type Serialized } from './hub-client.js';
import { loadDetails, type ImpactReport, formatImpactReport, exitCodeOfReport } from './impact-report.js';
import { print, printLine, printNotice } from './output/print.js';
import { parseMapping, readText } from './read-text.js';
import { chooseVersion, type VersionOptions } from './versions.js';
import { waitWhileInStates, waitForEvaluation, type WaitOptions } from './wait.js';

interface PreviewOptions extends VersionOptions, WaitOptions {
  selector?: string;
  failOn?: string[];
}

interface ProposeOptions extends PreviewOptions {
  title?: string;
  description?: string;
  rollout?: string;
  retire?: boolean;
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
  const { change, evaluation, details, diffs, url } = report;
  const value = { ...(change ? { ...change, evaluation, diffs } : evaluation), impact: evaluation?.impact ?? null };
  print(options, { ...value, details, url }, (style) => formatImpactReport(report, style));
}

async function loadReport(hub: HubClient, change: Serialized<Change>): Promise<ImpactReport> {
  const orNone = (error: unknown): undefined => {
    if (!hasStatus(error, 404) && !hasStatus(error, 409)) throw error;
  };
  const page = `changes/${change.number}`;
  const [evaluation, diff] = await Promise.all([
    hub.get<Evaluation>(`${page}/evaluation`).catch(orNone),
    hub.get<ChangeDiff>(`${page}/diff`).catch(orNone),
  ]);
  const details = evaluation && (await loadDetails(hub, evaluation));
  return { change, evaluation, details, diffs: diff?.bases, url: await hub.consoleUrl(page) };
}

export async function propose(options: ProposeOptions, folder?: string): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const { title, description, retire, adopt, amend, rollout: planFile } = options;
  const rollout = planFile === undefined ? undefined : parseMapping(await readText(planFile), planFile);
  const terms = { title, description, adopt, rollout, selector: selectorOf(options) };
  let opened: Serialized<Change>;
  if (retire) {
    const { set: policySet } = options;
    if (!policySet || folder !== undefined) throw new CommandError('--retire takes --set, and no folder.');
    opened = await hub.send<Change>('POST', 'changes', {
      ...terms,
      title: title ?? `Retire ${policySet}`,
      policySet,
      retire,
    });
  } else if (amend !== undefined) {
    const { policySet: set } = await hub.get<Change>(`changes/${amend}`);
    if ((options.set ?? set) !== set) throw new CommandError(`Change ${amend} is of the policy set ${set}.`);
    const version =
      folder === undefined ? options.version : (await chooseVersion(hub, { ...options, set }, folder)).number;
    opened = await hub.send<Change>('PATCH', `changes/${amend}`, { ...terms, version });
  } else {
    const { policySet, number: version } = await chooseVersion(hub, options, folder);
    const named = title ?? `Release version ${version} of ${policySet}`;
    opened = await hub.send<Change>('POST', 'changes', { ...terms, title: named, policySet, version });
  }
  const line = `${amend === undefined ? 'Proposed' : 'Amended'} change ${opened.number}`;
  if (options.wait === false) {
    printLine(options, opened, `${line}.`);
    return EXIT.ok;
  }
  printNotice(line);
  const report = await loadReport(hub, await waitWhileInStates(hub, opened.number, ['EVALUATING'], options));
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
