import type { ReleasedSet } from '@gatehouse/assignments';
import { invalid } from '@gatehouse/config';
import type { Tx } from '@gatehouse/database';
import { findPolicySet, findVersion, presentVersion } from '@gatehouse/policies';
import type { Amendment, ProposedRelease } from './change.schema.js';
import type { ChangeRow } from './change.store.js';

export interface ProposedSet extends ReleasedSet {
  digest?: string;
  uploader?: string;
  imported: boolean;
}

/** Looks up the sets and versions that a proposal names. `asList` words errors for the field `releases`. */
export async function findProposedSets(tx: Tx, releases: ProposedRelease[], asList: boolean): Promise<ProposedSet[]> {
  const sets: ProposedSet[] = [];
  for (const [index, { policySet: name, version: number, retire = false }] of releases.entries()) {
    const place = asList ? `releases[${index}].` : '';
    if (retire && number !== undefined) throw invalid(`${place}version: a change that retires a set takes none`);
    if (!retire && number === undefined) throw invalid(`${place}version: it is required, unless retire is true`);
    if (sets.some((set) => set.name === name)) throw invalid(`${place}policySet: "${name}" is given twice`);
    const { id: policySetId } = await findPolicySet(tx, name);
    const version = retire ? undefined : await findVersion(tx, name, number);
    sets.push({
      policySetId,
      name,
      versionId: version?.id ?? null,
      digest: version?.digest,
      uploader: version?.uploadedBy,
      imported: version !== undefined && presentVersion(name, version).importedFrom !== undefined,
    });
  }
  return sets;
}

/** The change's sets, in their order, with the versions that an amendment names. Undefined if it names none. */
export async function findAmendedSets(
  tx: Tx,
  change: ChangeRow,
  { version, releases }: Amendment,
): Promise<ProposedSet[] | undefined> {
  if (version !== undefined) {
    if (releases) throw invalid('Give either version or releases.');
    if (change.sets.length > 1) throw invalid('version: this change has several sets, so give releases');
    return findProposedSets(tx, [{ policySet: change.policySet.name, version }], false);
  }
  if (!releases) return undefined;
  const given = await findProposedSets(tx, releases, true);
  const sets = change.sets.flatMap(
    (set) => given.find(({ name, versionId }) => name === set.name && !versionId === !set.versionId) ?? [],
  );
  if (sets.length !== given.length || sets.length !== change.sets.length) {
    throw invalid(
      'releases: an amendment can change only the versions. To release or retire other sets, propose a new change',
    );
  }
  return sets;
}
