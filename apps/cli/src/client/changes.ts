import type { Change } from '@gatehouse/changes';
import { EXIT, type ExitCode } from './command-error.js';
import { warnOfUnknownNames } from './filter-names.js';
import { type ClientOptions, HubClient, limitOf, type ListOptions, type Serialized } from './hub-client.js';
import { printLine, printList } from './output/print.js';
import { formatCount } from './output/text.js';
import { waitWhileInStates, type WaitOptions } from './wait.js';

function printState(options: ClientOptions, change: Serialized<Change>): void {
  const { number, state, requirements, changesRequestedBy, haltReason, failures } = change;
  const notes = [
    ...requirements
      .filter(({ missing }) => missing > 0)
      .map(({ name, missing }) => `The rule "${name}" needs ${formatCount(missing, 'more approval')}.`),
    ...changesRequestedBy.map((member) => `${member} has requested changes.`),
    ...(haltReason ? [haltReason] : failures),
  ];
  printLine(options, change, [`Change ${number} is ${state}.`, ...notes].join(' '));
}

export async function listChanges(
  options: ListOptions & { state?: string[]; set?: string[]; awaitingMe?: boolean },
): Promise<void> {
  const query = { states: options.state, policySets: options.set, awaitingMe: options.awaitingMe };
  const hub = HubClient.of(options);
  await warnOfUnknownNames(hub, options);
  printList(options, await hub.list<Change>('changes', query, limitOf(options)), {
    Number: ({ number }) => number,
    State: ({ state }) => state,
    'Policy set': ({ policySet, version }) => (version ? `${policySet} v${version}` : policySet),
    Clusters: ({ targets }) => targets,
    Author: ({ author }) => author,
    Title: ({ title }) => title,
  });
}

export async function waitForRelease(options: ClientOptions & WaitOptions, number: number): Promise<ExitCode> {
  const change = await waitWhileInStates(
    HubClient.of(options),
    number,
    ['EVALUATING', 'IN_REVIEW', 'ROLLING_OUT'],
    options,
  );
  printState(options, change);
  return change.state === 'RELEASED' ? EXIT.ok : EXIT.no;
}

export async function approve(
  options: ClientOptions & WaitOptions & { comment?: string; revision?: number; wait?: boolean },
  number: number,
): Promise<ExitCode> {
  const { comment, revision } = options;
  const change = await HubClient.of(options).send<Change>('POST', `changes/${number}/approvals`, { comment, revision });
  if (options.wait) return waitForRelease(options, number);
  printState(options, change);
  return EXIT.ok;
}

/** Builds a command that posts to `changes/{number}/{name}` and prints the change's new state. */
export function changeActionCommand(
  name: string,
): (options: ClientOptions & { comment?: string; reason?: string }, number: number) => Promise<void> {
  return async (options, number) => {
    const { comment, reason } = options;
    printState(
      options,
      await HubClient.of(options).send<Change>('POST', `changes/${number}/${name}`, { comment, reason }),
    );
  };
}
