import { basename, extname, resolve } from 'node:path';
import type { Loosening } from '@gatehouse/assignments';
import { formatProblem } from '@gatehouse/base';
import type { ChangeDiff } from '@gatehouse/changes';
import type { SourceFile } from '@gatehouse/manifests';
import type { PolicyDiff, PolicySet, Version, VersionDiff } from '@gatehouse/policies';
import { isFolder } from '../input/files.js';
import { readUpload } from '../input/inputs.js';
import { looseningsOf } from './change-text.js';
import { CommandError, EXIT, type ExitCode, hasStatus } from './command-error.js';
import { apiPath, type ClientOptions, HubClient, type Serialized } from './hub-client.js';
import { print, printNotice } from './output/print.js';
import { bulletList, paragraphs } from './output/style.js';
import { escapeControls, formatCount } from './output/text.js';

export interface VersionOptions extends ClientOptions {
  set?: string;
  version?: number;
  note?: string;
  kustomize?: boolean;
}

export const NOTHING_TO_BUILD = '--kustomize needs a folder to build.';

export function setOf({ set }: VersionOptions, folder?: string): string {
  if (set !== undefined) return set;
  if (folder === undefined) throw new CommandError('Give a folder, or name a policy set with --set.');
  if (folder === '-') throw new CommandError('Name the policy set with --set when its files come from standard input.');
  return basename(resolve(folder), isFolder(folder) ? '' : extname(folder));
}

async function filesOf(options: VersionOptions, folder: string): Promise<SourceFile[]> {
  const files = await readUpload(folder, options);
  if (files.length > 0) return files;
  throw new CommandError(folder === '-' ? 'Standard input is empty.' : `${folder} holds no YAML or JSON file.`);
}

async function upload(hub: HubClient, options: VersionOptions, folder: string): Promise<Serialized<Version>> {
  const name = setOf(options, folder);
  const files = await filesOf(options, folder);
  printNotice(`Uploading ${formatCount(files.length, 'file')} to ${name}`);
  const send = (): Promise<Serialized<Version>> =>
    hub.send<Version>('POST', apiPath`policy-sets/${name}/versions`, { files, note: options.note });
  const version = await send().catch(async (error: unknown) => {
    if (!hasStatus(error, 404)) throw error;
    await hub.send('POST', 'policy-sets', { name });
    printNotice(`Created the policy set ${name}`);
    return send();
  });
  for (const warning of version.warnings)
    printNotice(formatProblem({ ...warning, message: `warning: ${warning.message}` }));
  return version;
}

/** Pushes the folder if one is given; otherwise finds the version that is named, or the newest. */
export async function chooseVersion(
  hub: HubClient,
  options: VersionOptions,
  folder: string | undefined,
): Promise<{ policySet: string; number: number }> {
  if (folder !== undefined && options.version !== undefined)
    throw new CommandError('Give a folder or --version, not both.');
  if (folder !== undefined) return upload(hub, options, folder);
  if (options.kustomize) throw new CommandError(NOTHING_TO_BUILD);
  const policySet = setOf(options, folder);
  const number = options.version ?? (await hub.get<PolicySet>(apiPath`policy-sets/${policySet}`)).latestVersion;
  if (number === null) throw new CommandError(`${policySet} has no version yet. Give a folder to push one.`);
  return { policySet, number };
}

export async function push(options: VersionOptions & { explain?: boolean }, folder: string): Promise<void> {
  const version = await upload(HubClient.of(options), options, folder);
  const { policySet, number, digest, released, withheld } = version;
  const releasedRows = released.map(({ kind, name, file }) => [kind, name, file, '']);
  const withheldRows = withheld.map(({ kind, name, file, reason }) => [kind, name, file, reason]);
  print(options, version, ({ table }) =>
    paragraphs([
      escapeControls(`Pushed version ${number} of ${policySet} (${digest}).`) +
        `\nIt would release ${formatCount(released.length, 'object')}, and withhold ${withheld.length}.`,
      options.explain && table(['Kind', 'Name', 'File', 'Withheld as'], [...releasedRows, ...withheldRows]),
    ]),
  );
}

function diffText(title: string, { objects, unchanged }: PolicyDiff): string {
  return paragraphs([
    escapeControls(`${title}: ${objects.length} differing, ${unchanged} unchanged`),
    ...objects.map(({ type, kind, name, patch }) =>
      [`${type} ${kind}/${name}`, ...patch.split('\n')].map(escapeControls).join('\n'),
    ),
    bulletList('Loosenings', looseningsOf([{ objects }], escapeControls)),
  ]);
}

interface DiffOptions extends VersionOptions {
  from?: number;
  to?: number;
  change?: number;
  failOn?: string[];
}

export async function diff(options: DiffOptions, folder?: string): Promise<ExitCode> {
  const hub = HubClient.of(options);
  const { from, to, change, failOn = [] } = options;
  if (folder !== undefined && (to ?? change) !== undefined)
    throw new CommandError('A folder goes with neither --to nor --change.');
  if (folder === undefined && options.kustomize) throw new CommandError(NOTHING_TO_BUILD);
  let diffs: PolicyDiff[];
  let planned: Loosening[] = [];
  if (change === undefined) {
    const target = apiPath`policy-sets/${setOf(options, folder)}/diff`;
    const result = await (folder === undefined
      ? hub.get<VersionDiff>(target, { from, to })
      : hub.send<VersionDiff>('POST', target, { from, files: await filesOf(options, folder) }));
    print(options, result, () =>
      diffText(`From version ${result.from} to ${folder ?? `version ${result.to}`}`, result),
    );
    diffs = [result];
  } else {
    const result = await hub.get<ChangeDiff>(`changes/${change}/diff`);
    // A hub older than plans sends neither `policySet` nor `loosenings`.
    const titleOf = ({ policySet = 'the set', version, clusters }: ChangeDiff['bases'][number]): string =>
      `On ${formatCount(clusters, 'cluster')} with ${version ? `version ${version}` : 'nothing'} of ${policySet}`;
    planned = result.loosenings ?? [];
    print(options, result, () =>
      paragraphs([
        ...result.bases.map((base) => diffText(titleOf(base), base)),
        bulletList('Loosenings of its plan, in any set', looseningsOf([], escapeControls, planned)),
      ]),
    );
    diffs = result.bases;
  }
  const differs = failOn.includes('differences') && diffs.some(({ objects }) => objects.length > 0);
  return differs || (failOn.includes('loosenings') && looseningsOf(diffs, escapeControls, planned).length > 0)
    ? EXIT.no
    : EXIT.ok;
}
