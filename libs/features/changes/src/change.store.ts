import { z } from 'zod';
import { Labels } from '@gatehouse/api';
import { type Releases, RolloutPlan } from '@gatehouse/assignments';
import { type ClusterRef, Selector } from '@gatehouse/clusters';
import { notFound } from '@gatehouse/config';
import { lockTenant, type Prisma, type Row, type Tx } from '@gatehouse/database';

const WITH_PARTS = {
  policySet: true,
  version: { select: { number: true, digest: true } },
  release: { omit: { approvedFor: true } },
  exemption: true,
} satisfies Prisma.ChangeInclude;

/** The JSON columns of `changes`. */
const StoredTerms = z.object({
  selector: Selector,
  rollout: RolloutPlan,
  bases: z.array(z.object({ versionId: z.int().nullable(), clusters: z.int() })),
});
type StoredTerms = z.infer<typeof StoredTerms>;

/** `releases.approved_for` */
const StoredTargetLabels = z.record(z.string(), Labels);

export type ChangeRow = Omit<Prisma.ChangeGetPayload<{ include: typeof WITH_PARTS }>, keyof StoredTerms> & StoredTerms;
export type ReleasedChange = ChangeRow & { release: NonNullable<ChangeRow['release']> };

export async function findChanges(
  tx: Tx,
  { where, ...order }: Pick<Prisma.ChangeFindManyArgs, 'where' | 'orderBy' | 'take'>,
): Promise<ChangeRow[]> {
  const rows = await tx.change.findMany({ ...order, where: { ...where, tenantId: tx.tenantId }, include: WITH_PARTS });
  return rows.map((row) => ({ ...row, ...StoredTerms.parse(row) }));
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
export async function loadReleases(tx: Tx): Promise<Releases> {
  await lockTenant(tx);
  return {
    live: await findLive(tx),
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
  targets: ClusterRef[],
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
