import type { Problem } from '@gatehouse/base';
import { notFound } from '@gatehouse/config';
import { parseStored, type Row, type Tx } from '@gatehouse/database';
import type { KubeObject, SourceFile } from '@gatehouse/manifests';
import { findKustomizationWarnings, KUSTOMIZATION_REASON } from '@gatehouse/policy-set';
import { StoredFiles, VersionSummary } from './policy.schema.js';
import { StoredManifests } from './stored-manifests.js';

/** A version without its bulky columns. */
export type VersionHead = Omit<Row.Version, 'files' | 'manifests'>;
export const WITHOUT_CONTENT = { files: true, manifests: true } as const;

export async function findPolicySet(tx: Tx, name: string): Promise<Row.PolicySet> {
  const set = await tx.policySet.findFirst({ where: { name } });
  if (!set) throw notFound('policy set', name);
  return set;
}

/** The newest version when no number is given. */
export async function findVersion(tx: Tx, setName: string, number?: number): Promise<VersionHead> {
  const { id: policySetId } = await findPolicySet(tx, setName);
  const version = await tx.version.findFirst({
    where: { policySetId, number },
    orderBy: { number: 'desc' },
    omit: WITHOUT_CONTENT,
  });
  if (!version) throw notFound(`version ${number ? `${number} ` : ''}of the policy set`, setName);
  return version;
}

/** A version's rendered manifests, in apply order. Empty when no `versionId` is given. */
export async function manifestsOf(tx: Tx, versionId: number | null | undefined): Promise<KubeObject[]> {
  if (!versionId) return [];
  const { manifests } = await tx.version.findUniqueOrThrow({ where: { id: versionId }, select: { manifests: true } });
  return parseStored(StoredManifests, manifests);
}

export async function filesOf(tx: Tx, versionId: number | undefined): Promise<SourceFile[]> {
  if (!versionId) return [];
  const { files } = await tx.version.findUniqueOrThrow({ where: { id: versionId }, select: { files: true } });
  return parseStored(StoredFiles, files);
}

/** What lint found at the upload. A version with errors is never stored. */
export async function lintWarningsOf(tx: Tx, versionId: number | undefined): Promise<Problem[]> {
  if (!versionId) return [];
  const { summary } = await tx.version.findUniqueOrThrow({ where: { id: versionId }, select: { summary: true } });
  const { warnings, withheld } = parseStored(VersionSummary, summary);
  const hasKustomization = withheld.some(({ reason }) => reason === KUSTOMIZATION_REASON);
  if (!hasKustomization || warnings.some(({ code }) => code === 'kustomization-ignored')) return warnings;
  // The first release stored versions without checking their Kustomizations.
  const unchecked = findKustomizationWarnings(await filesOf(tx, versionId));
  return [...warnings, ...unchecked.filter(({ code }) => code === 'kustomization-ignored')];
}
