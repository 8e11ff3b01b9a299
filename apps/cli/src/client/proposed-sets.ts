import type { ProposedRelease } from '@gatehouse/changes';
import { type ReadChange, releasesOf } from './change-text.js';
import { CommandError } from './command-error.js';
import type { HubClient } from './hub-client.js';
import { chooseVersion, NOTHING_TO_BUILD, setOf, type VersionOptions } from './versions.js';

export interface ProposedSetOptions extends VersionOptions {
  retire?: boolean;
  /** Each is `SET` or `SET@VERSION`. */
  release?: string[];
  retireSet?: string[];
}

/** A set as the command line names it, before its folder is pushed or its newest version is looked up. */
interface NamedSet {
  set: string;
  folder?: string;
  version?: number;
  retire?: boolean;
}

function parseRelease(text: string): NamedSet {
  const [, set, version] = /^([^@]+)(?:@v?(\d{1,9}))?$/.exec(text) ?? [];
  if (set === undefined) throw new CommandError(`--release: write "${text}" as SET, or as SET@VERSION.`);
  return { set, version: version === undefined ? undefined : Number(version) };
}

function nameSets(options: ProposedSetOptions, folders: string[]): NamedSet[] {
  const { set, version, retire, release = [], retireSet = [] } = options;
  if (retire && (!set || folders.length > 0)) throw new CommandError('--retire takes --set, and no folder.');
  if (folders.length > 0 && version !== undefined) throw new CommandError('Give a folder or --version, not both.');
  if (folders.length === 0 && options.kustomize) throw new CommandError(NOTHING_TO_BUILD);
  if (folders.length > 1 && set !== undefined)
    throw new CommandError('With several folders, each set is named after its folder. Leave --set out.');
  const own: NamedSet[] = folders.map((folder) => ({ set: setOf(options, folder), folder }));
  if (folders.length === 0 && (set ?? version) !== undefined) own.push({ set: setOf(options), version, retire });
  const named = [...own, ...release.map(parseRelease), ...retireSet.map((name) => ({ set: name, retire: true }))];
  const twice = named.find((one, index) => named.findIndex((other) => other.set === one.set) < index);
  if (twice) throw new CommandError(`The policy set ${twice.set} is given twice.`);
  return named;
}

async function resolveSets(hub: HubClient, options: VersionOptions, named: NamedSet[]): Promise<ProposedRelease[]> {
  const releases: ProposedRelease[] = [];
  for (const { set, folder, version, retire } of named) {
    const kustomize = options.kustomize && folder !== undefined;
    const chosen = retire ? undefined : await chooseVersion(hub, { ...options, set, version, kustomize }, folder);
    releases.push({ policySet: set, version: chosen?.number, retire });
  }
  return releases;
}

/** Pushes the folders, and returns each set of a new change. */
export function proposedSets(
  hub: HubClient,
  options: ProposedSetOptions,
  folders: string[],
): Promise<ProposedRelease[]> {
  const named = nameSets(options, folders);
  if (named.length === 0) throw new CommandError('Give a folder, or name a policy set with --set.');
  return resolveSets(hub, options, named);
}

/** Pushes the folders, and returns the fields that amend a change's versions. A set that is not named keeps its own. */
export async function amendedSets(
  hub: HubClient,
  options: ProposedSetOptions,
  folders: string[],
  change: ReadChange,
): Promise<{ version?: number; releases?: ProposedRelease[] }> {
  const current = releasesOf(change);
  const names = current.map(({ policySet }) => policySet);
  const single = names.length === 1;
  const implied = single && folders.length <= 1 && (folders[0] ?? options.version) !== undefined;
  const named = nameSets({ ...options, set: options.set ?? (implied ? change.policySet : undefined) }, folders);
  if (named.some(({ set }) => !names.includes(set)))
    throw new CommandError(`Change ${change.number} is of the policy set${single ? '' : 's'} ${names.join(', ')}.`);
  // --set by itself names no version.
  const amended = named.filter(({ set, folder, version }) => set !== options.set || (folder ?? version) !== undefined);
  const given = await resolveSets(hub, options, amended);
  if (single || given.length === 0) return { version: given[0]?.version };
  const releases = current.map(
    ({ policySet, version }) =>
      given.find((each) => each.policySet === policySet) ??
      (version === null ? { policySet, retire: true } : { policySet, version }),
  );
  return { releases };
}

export function defaultTitle(releases: ProposedRelease[]): string {
  const parts = releases.map(({ policySet, version }) =>
    version === undefined ? `retire ${policySet}` : `release version ${version} of ${policySet}`,
  );
  return parts.join(', ').replace(/^r/, 'R');
}
