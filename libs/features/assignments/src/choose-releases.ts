import { groupBy } from '@gatehouse/base';
import { type LabelledCluster, picks } from '@gatehouse/clusters';
import type { Row } from '@gatehouse/database';
import {
  type ApprovedChange,
  assignmentOf,
  type CurrentAssignment,
  isSameAssignment,
  type SetVersion,
} from './approved-change.js';
import { waveAt } from './waves.js';

/** What choosing needs to look up about one cluster. */
export interface ReleaseChecks {
  /** Whether the release's approvals meet the rules for this cluster. */
  isApproved(change: ApprovedChange): Promise<boolean>;
  /** The other sets that going from `before` to `after` weakens, and whose rules the release's approvals do not meet. */
  unapprovedOwners(change: ApprovedChange, before: SetVersion[], after: SetVersion[]): Promise<string[]>;
  /** Why the cluster could not enforce these together, leaving out what is wrong there already. */
  conflicts(versions: SetVersion[]): Promise<string[]>;
  /** What the cluster had before an assignment whose release was rolled back. */
  previous(assignment: CurrentAssignment): Promise<CurrentAssignment | undefined>;
}

/** A tenant's live releases, each list newest first. */
export interface LiveReleases {
  bySet: Map<string, CurrentAssignment[]>;
  exemptions: ApprovedChange[];
  byReleaseId: Map<number, ApprovedChange>;
}

export interface ChoosingCluster extends LabelledCluster {
  assignments: CurrentAssignment[];
  /** Whether this step changes its labels. Only then may it go back to an older release that was not rolled back. */
  relabelled: boolean;
  /** Whether it loses a set that no release picks it for any more. */
  mayLoseSets: boolean;
}

export interface Choice {
  assignments: CurrentAssignment[];
  exemptions: ApprovedChange[];
  /** Why it does not have all that it should. */
  needsChange: string[];
  /** What kept a release from arriving, or a rolled-back one from leaving. */
  conflicts: { change: ApprovedChange; message: string }[];
}

/** One set's way from one assignment to another. */
interface SetMove {
  set: string;
  to?: CurrentAssignment;
  /** The release that arrives or, in a rollback, leaves. Moves with the same cause happen together or not at all. */
  cause: ApprovedChange;
  rollback: boolean;
}

export function indexReleases(live: ApprovedChange[]): LiveReleases {
  const all = live.flatMap((change) => (change.exemption ? [] : change.sets.map((set) => assignmentOf(change, set))));
  return {
    bySet: groupBy(all, ({ set }) => set),
    exemptions: live.filter(({ exemption }) => exemption),
    byReleaseId: new Map(live.map((change) => [change.release.id, change])),
  };
}

const quoted = (sets: string[]): string => sets.map((set) => `"${set}"`).join(' and ');

const named = ({ number, sets }: ApprovedChange): string =>
  `Change ${number} of ${quoted(sets.map(({ name }) => name))}`;

const notApproved = (change: ApprovedChange): string =>
  `${named(change)} picks this cluster, but its approvals do not meet the rules for it. Propose a new change.`;

const wouldWeaken = (change: ApprovedChange, owners: string[]): string =>
  `${named(change)} would weaken ${quoted(owners)} here, and its approvals do not meet the rules for that. Propose a new change.`;

/** The releases of one set that have reached a cluster, newest first. `had` is the one that it has, or returns to. */
function* reaching(
  releases: CurrentAssignment[],
  cluster: LabelledCluster,
  had?: CurrentAssignment,
): Generator<CurrentAssignment> {
  for (const [index, candidate] of releases.entries()) {
    const { change } = candidate;
    const wave = waveAt(change, cluster);
    // A halted release may be a bad one, so it spreads no further.
    const halted = change.release.haltReason !== null && change.release.completedAt === null;
    if (!wave || (halted && change.id !== had?.change.id)) continue;
    const override = wave.enforcementOverride;
    const isInFull = (older: CurrentAssignment): boolean => {
      const olderWave = waveAt(older.change, cluster);
      return olderWave !== undefined && !olderWave.enforcementOverride;
    };
    const base = override && releases.slice(index + 1).find(isInFull);
    yield { ...candidate, override, baseVersionId: base?.versionId ?? undefined };
  }
}

/**
 * Decides what a cluster should have. Of each set it gets the newest release that has reached it. Where that is not
 * approved for it, or conflicts with what else it has, it keeps what it has, and `needsChange` says why.
 */
export async function chooseReleases(
  cluster: ChoosingCluster,
  live: LiveReleases,
  checks: ReleaseChecks,
): Promise<Choice> {
  const current = new Map(cluster.assignments.map((assignment) => [assignment.set, assignment]));
  const needsChange: string[] = [];
  const moves: SetMove[] = [];
  for (const set of new Set([...live.bySet.keys(), ...current.keys()])) {
    const had = current.get(set);
    const releases = live.bySet.get(set) ?? [];
    const { move, reasons } =
      had && !live.byReleaseId.has(had.change.release.id)
        ? await moveBack(cluster, had, releases, checks)
        : await moveOn(cluster, had, releases, checks);
    if (move) moves.push(move);
    needsChange.push(...reasons);
  }

  const made = await makeMoves(current, moves, checks);
  needsChange.push(...made.reasons);

  const exemptions: ApprovedChange[] = [];
  for (const change of live.exemptions) {
    const { lapsedAt, expiresAt } = change.exemption as Row.Exemption;
    if (lapsedAt || expiresAt <= new Date() || !picks(change.selector, cluster)) continue;
    if (await checks.isApproved(change)) exemptions.push(change);
    else needsChange.push(notApproved(change));
  }
  return {
    assignments: made.assignments,
    exemptions,
    needsChange: [...new Set(needsChange)],
    conflicts: made.conflicts,
  };
}

interface Wish {
  move?: SetMove;
  reasons: string[];
}

/** Where a set should go on a cluster whose release of it, if any, is still live. */
async function moveOn(
  cluster: ChoosingCluster,
  had: CurrentAssignment | undefined,
  releases: CurrentAssignment[],
  checks: ReleaseChecks,
): Promise<Wish> {
  const [to] = reaching(releases, cluster, had);
  if (had && (!to || to.change.release.number < had.change.release.number)) {
    // New labels have taken it out of the waves so far, but it is still a target, and a later wave would bring it back.
    if (picks(had.change.selector, cluster)) return { reasons: [] };
    // A retirement from before the release that it has decided nothing about that release.
    const mayLeave = to?.versionId ? cluster.relabelled : cluster.mayLoseSets || had.versionId === null;
    if (!mayLeave) {
      const remedy = `Propose a change that releases or retires "${had.set}" here.`;
      return { reasons: [`${named(had.change)} no longer picks this cluster, which keeps it. ${remedy}`] };
    }
    if (!to) return { move: { set: had.set, cause: had.change, rollback: false }, reasons: [] };
  }
  if (!to || (had && isSameAssignment(had, to))) return { reasons: [] };
  if (to.change.id !== had?.change.id && !(await checks.isApproved(to.change)))
    return { reasons: [notApproved(to.change)] };
  return { move: { set: to.set, to, cause: to.change, rollback: false }, reasons: [] };
}

/** Where a set should go when its release was rolled back: to what the cluster had, unless something newer is due. */
async function moveBack(
  cluster: ChoosingCluster,
  had: CurrentAssignment,
  releases: CurrentAssignment[],
  checks: ReleaseChecks,
): Promise<Wish> {
  const previous = await checks.previous(had);
  const others = cluster.assignments.filter(({ set }) => set !== had.set);
  const withSet = (assignment?: CurrentAssignment): SetVersion[] => (assignment ? [...others, assignment] : others);
  const reasons: string[] = [];
  const backTo = (to?: CurrentAssignment): Wish => ({
    move: { set: had.set, to, cause: had.change, rollback: true },
    reasons,
  });
  for (const to of reaching(releases, cluster, previous)) {
    const { number } = to.change.release;
    if (number === previous?.change.release.number) return backTo(to);
    if (number < (previous?.change.release.number ?? 0)) break;
    // The cluster did not have this one before, so it arrives under the same checks as any other release.
    const owners = await checks.unapprovedOwners(to.change, withSet(previous), withSet(to));
    if (!(await checks.isApproved(to.change))) reasons.push(notApproved(to.change));
    else if (owners.length > 0) reasons.push(wouldWeaken(to.change, owners));
    else if (number < had.change.release.number) return backTo(to);
    else return { move: { set: had.set, to, cause: to.change, rollback: false }, reasons };
  }
  return backTo(previous);
}

type Assignments = Map<string, CurrentAssignment>;

function after(assignments: Assignments, moves: SetMove[]): Assignments {
  const next = new Map(assignments);
  for (const { set, to } of moves) {
    if (to) next.set(set, to);
    else next.delete(set);
  }
  return next;
}

/**
 * Makes all the moves at once if their result has no conflict, since sets that share an object can only change it
 * together. Otherwise it makes those that it can, one cause at a time, the oldest release first.
 */
async function makeMoves(
  current: Assignments,
  moves: SetMove[],
  checks: ReleaseChecks,
): Promise<Pick<Choice, 'assignments' | 'conflicts'> & { reasons: string[] }> {
  const reasons: string[] = [];
  const ordered = moves.toSorted((a, b) => a.cause.release.number - b.cause.release.number);
  let waiting: SetMove[][] = [];
  let together = current;
  for (const group of groupBy(ordered, ({ cause }) => cause.id).values()) {
    const [{ cause, rollback, to }] = group as [SetMove];
    const next = after(together, group);
    const owners =
      rollback || !to ? [] : await checks.unapprovedOwners(cause, [...together.values()], [...next.values()]);
    if (owners.length > 0) {
      reasons.push(wouldWeaken(cause, owners));
    } else {
      together = next;
      waiting.push(group);
    }
  }
  if (waiting.length === 0 || (await checks.conflicts([...together.values()])).length === 0) {
    return { assignments: [...together.values()], conflicts: [], reasons };
  }

  let assignments = current;
  for (;;) {
    const blocked = new Map<SetMove[], string[]>();
    for (const group of waiting) {
      const next = after(assignments, group);
      const messages = await checks.conflicts([...next.values()]);
      if (messages.length > 0) blocked.set(group, messages);
      else assignments = next;
    }
    if (blocked.size < waiting.length) {
      waiting = [...blocked.keys()];
      continue;
    }
    const conflicts: Choice['conflicts'] = [];
    for (const [group, messages] of blocked) {
      const [{ cause: change, rollback }] = group as [SetMove];
      conflicts.push(...messages.map((message) => ({ change, message })));
      const what = rollback
        ? 'was rolled back, but stays here, as what came before it cannot return'
        : 'cannot be applied here';
      reasons.push(`${named(change)} ${what}: ${messages[0]}`);
    }
    return { assignments: [...assignments.values()], conflicts, reasons };
  }
}
