import { z } from 'zod';
import { Labels } from '@gatehouse/api';
import { Loosening, type ReleasedSet, type Releases, RolloutPlan } from '@gatehouse/assignments';
import { type ClusterWithLabels, Selector } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { lockTenant, parseStored, type Prisma, type Row, type Tx } from '@gatehouse/database';

const VERSION = { select: { number: true, digest: true, uploadedBy: true } } as const;

const WITH_PARTS = {
  policySet: true,
  version: VERSION,
  otherSets: { include: { policySet: true, version: VERSION }, orderBy: { id: 'asc' } },
  release: { omit: { approvedFor: true } },
  exemption: true,
} satisfies Prisma.ChangeInclude;

const Reevaluation = z.object({
  /** False if it is evaluated again only because someone asked for that. */
  basisMoved: z.boolean(),
  reviewed: z.object({ newDenials: z.int(), loosenings: z.array(Loosening).nullable() }),
  /** Who approved it or broke the glass meanwhile. It is released if its impact turns out no worse. */
  release: z.object({ by: z.string(), breakGlassReason: z.string().optional() }).optional(),
});
export type Reevaluation = z.infer<typeof Reevaluation>;

const fromText = z.string().transform((text): unknown => JSON.parse(text));

/** The JSON columns of `changes`, but for `target_bases`. A base without a `policySet` is of the change's first set. */
const StoredTerms = z.object({
  selector: Selector,
  rollout: RolloutPlan,
  bases: z.array(z.object({ policySet: z.string().optional(), versionId: z.int().nullable(), clusters: z.int() })),
  loosenings: fromText.pipe(z.array(Loosening)),
  reevaluation: fromText.pipe(Reevaluation).nullable(),
});
type StoredTerms = z.infer<typeof StoredTerms>;

/** By cluster id: the `outcomeDigestOf` that was evaluated, its new denials, and the one that is being evaluated. */
const TargetBases = z.record(
  z.string(),
  z.object({ outcome: z.string(), newDenials: z.int(), evaluating: z.string() }).partial(),
);
export type TargetBases = z.infer<typeof TargetBases>;

/** `releases.approved_for` */
const StoredTargetLabels = z.record(z.string(), Labels);

export interface SetOfChange extends ReleasedSet {
  version: Pick<Row.Version, 'number' | 'digest' | 'uploadedBy'> | null;
}

type StoredChange = Prisma.ChangeGetPayload<{ include: typeof WITH_PARTS; omit: { targetBases: true } }>;
/** `sets` lists all of its sets. `policySet` and `version` are those of the first. */
export type ChangeRow = Omit<StoredChange, keyof StoredTerms | 'otherSets'> & StoredTerms & { sets: SetOfChange[] };
export type ReleasedChange = ChangeRow & { release: NonNullable<ChangeRow['release']> };

export async function findChanges(
  tx: Tx,
  { where, ...order }: Pick<Prisma.ChangeFindManyArgs, 'where' | 'orderBy' | 'take'>,
): Promise<ChangeRow[]> {
  const rows = await tx.change.findMany({
    ...order,
    where: { ...where, tenantId: tx.tenantId },
    include: WITH_PARTS,
    omit: { targetBases: true },
  });
  return rows.map(({ otherSets, ...row }) => ({
    ...row,
    ...StoredTerms.parse(row),
    sets: [row, ...otherSets].map(({ policySetId, policySet, versionId, version }) => ({
      policySetId,
      name: policySet.name,
      versionId,
      version,
    })),
  }));
}

/** The condition for changes to any of these sets. With no names given it holds for all. */
export function ofSets(names: string[] | undefined): Prisma.ChangeWhereInput {
  const named = { policySet: { name: { in: names } } };
  return names ? { OR: [named, { otherSets: { some: named } }] } : {};
}

export const shareASet = (a: ChangeRow, b: ChangeRow): boolean =>
  a.sets.some(({ policySetId }) => b.sets.some((set) => set.policySetId === policySetId));

/** The change's sets as the API and the event log show them. */
export function releasesOf({
  sets,
}: ChangeRow): { policySet: string; version: number | null; digest: string | null }[] {
  return sets.map(({ name, version }) => ({
    policySet: name,
    version: version?.number ?? null,
    digest: version?.digest ?? null,
  }));
}

/** Undefined for a change that was evaluated before these were stored. */
export async function findTargetBases(tx: Tx, id: number): Promise<TargetBases | undefined> {
  const { targetBases } = await tx.change.findUniqueOrThrow({ where: { id }, select: { targetBases: true } });
  return targetBases === null ? undefined : parseStored(TargetBases, targetBases);
}

export async function recordTargetBases(tx: Tx, id: number, bases: TargetBases): Promise<void> {
  await tx.$executeRaw`UPDATE changes SET target_bases = ${JSON.stringify(bases)} WHERE id = ${id}`;
}

export async function findChange(tx: Tx, number: number): Promise<ChangeRow> {
  const [change] = await findChanges(tx, { where: { number } });
  if (!change) throw notFound('change', number);
  return change;
}

/** Approved changes, the newest release first. */
export async function findReleased(tx: Tx, where: Prisma.ChangeWhereInput): Promise<ReleasedChange[]> {
  return (await findChanges(tx, { where }))
    .filter((change): change is ReleasedChange => change.release !== null)
    .sort((a, b) => b.release.number - a.release.number);
}

/** Approved and not rolled back: what a cluster can be given. */
export function findLive(tx: Tx): Promise<ReleasedChange[]> {
  return findReleased(tx, { state: { in: ['ROLLING_OUT', 'HALTED', 'RELEASED', 'SUPERSEDED'] } });
}

/** Takes the tenant's lock, so that the releases stay as they are while assignments are worked out from them. */
export async function loadReleases(tx: Tx, live?: ReleasedChange[]): Promise<Releases> {
  await lockTenant(tx);
  return {
    live: live ?? (await findLive(tx)),
    byIds: (ids) => findReleased(tx, { release: { id: { in: ids } } }),
    async approvedFor(changeId) {
      const { approvedFor } = await tx.release.findUniqueOrThrow({ where: { changeId } });
      return StoredTargetLabels.parse(approvedFor);
    },
  };
}

/** Returns the release's number. */
export async function createRelease(
  tx: Tx,
  changeId: number,
  approvers: string[],
  targets: ClusterWithLabels[],
): Promise<number> {
  const { tenantId } = tx;
  const number = (await tx.release.count({ where: { tenantId } })) + 1;
  const approvedFor = Object.fromEntries(targets.map(({ id, labels }) => [id, labels]));
  await tx.release.createMany({
    data: { tenantId, number, changeId, approvers, approvedFor, waveStartedAt: new Date() },
  });
  return number;
}

type RolloutColumns = Partial<
  Omit<Row.Release, 'id' | 'tenantId' | 'number' | 'changeId' | 'approvers' | 'approvedFor'>
>;

/** Stores how far a release's rollout has come. What was approved cannot be altered. */
export async function updateRollout(tx: Tx, { release }: ReleasedChange, columns: RolloutColumns): Promise<void> {
  await tx.release.update({ where: { id: release.id }, data: columns });
}

/** Notes that the exemption's end was warned of, or has come. */
export async function markExemption(tx: Tx, id: number, column: 'warnedAt' | 'lapsedAt'): Promise<void> {
  await tx.exemption.update({ where: { id }, data: { [column]: new Date() } });
}
