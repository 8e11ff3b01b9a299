import type { Change } from '@gatehouse/changes';
import { releasesOf, stateText } from './change-text.js';
import { EXIT, type ExitCode } from './command-error.js';
import { warnOfUnknownNames } from './filter-names.js';
import { type ClientOptions, HubClient, limitOf, type ListOptions, type Serialized } from './hub-client.js';
import { printLine, printList, printNotice } from './output/print.js';
import { waitWhileInStates, type WaitOptions } from './wait.js';

interface ChangeEvent {
  type: string;
  data: { reasons?: string[]; voidsApprovals?: boolean };
}

function printState(options: ClientOptions, change: Serialized<Change>): void {
  printLine(options, change, stateText(change));
}

export async function listChanges(
  options: ListOptions & { state?: string[]; set?: string[]; awaitingMe?: boolean },
): Promise<void> {
  const query = { states: options.state, policySets: options.set, awaitingMe: options.awaitingMe };
  const hub = HubClient.of(options);
  await warnOfUnknownNames(hub, options);
  printList(options, await hub.list<Change>('changes', query, limitOf(options)), {
    Number: ({ number }) => number,
    State: ({ state, rollback }) => (rollback?.finished === false ? `${state} (unfinished)` : state),
    'Policy set': (change) =>
      releasesOf(change)
        .map(({ policySet, version }) => (version ? `${policySet} v${version}` : policySet))
        .join(', '),
    Clusters: ({ targets }) => targets,
    Author: ({ author }) => author,
    Title: ({ title }) => title,
  });
}

/** How the impact got worse, if that is what last voided the change's approvals. */
async function findWorsenings(hub: HubClient, number: number): Promise<string[] | undefined> {
  const { items } = await hub.list<ChangeEvent>('events', { subjects: `change/${number}` }, 100);
  const voiding = items.find(
    ({ type, data }) => data.voidsApprovals || ['change.impact-worsened', 'change.base-moved'].includes(type),
  );
  return voiding?.data.reasons;
}

/**
 * Waits through reviews, evaluations and waves, and says when approvals are voided. Whoever has just approved
 * `approvedRevision` stops waiting if a worse impact voids that, because they must look again.
 */
async function followToRelease(
  options: ClientOptions & WaitOptions,
  number: number,
  approvedRevision?: number,
): Promise<ExitCode> {
  const hub = HubClient.of(options);
  let revision = approvedRevision;
  let worsenings: string[] | undefined;
  const states: Change['state'][] = ['EVALUATING', 'IN_REVIEW', 'ROLLING_OUT'];
  const change = await waitWhileInStates(hub, number, states, options, async (read, progress) => {
    revision ??= read.revision;
    if (read.revision === revision || read.release) return false;
    const reasons = await findWorsenings(hub, number);
    revision = read.revision;
    if (reasons && approvedRevision !== undefined) {
      worsenings = reasons;
      return true;
    }
    progress.end();
    const cause = reasons ? `its impact got worse. ${reasons.join(' ')}` : 'it was amended, or its base moved.';
    printNotice(`Change ${number} needs new approvals, because ${cause}`);
    return false;
  });
  if (worsenings) {
    const voided = `Your approval is void, because the impact got worse. ${worsenings.join(' ')}`;
    printLine(options, { ...change, worsenings }, `${voided} ${stateText(change)}`);
  } else printState(options, change);
  return change.state === 'RELEASED' ? EXIT.ok : EXIT.no;
}

export function waitForRelease(options: ClientOptions & WaitOptions, number: number): Promise<ExitCode> {
  return followToRelease(options, number);
}

export async function approve(
  options: ClientOptions & WaitOptions & { comment?: string; revision?: number; wait?: boolean },
  number: number,
): Promise<ExitCode> {
  const { comment, revision } = options;
  const change = await HubClient.of(options).send<Change>('POST', `changes/${number}/approvals`, { comment, revision });
  if (options.wait) return followToRelease(options, number, change.revision);
  printState(options, change);
  return change.state === 'FAILED' ? EXIT.no : EXIT.ok;
}

/** Builds a command that posts to `changes/{number}/{name}` and prints the change's new state. */
export function changeActionCommand(
  name: string,
): (options: ClientOptions & { comment?: string }, number: number) => Promise<void> {
  return async (options, number) => {
    const { comment } = options;
    printState(options, await HubClient.of(options).send<Change>('POST', `changes/${number}/${name}`, { comment }));
  };
}
