import { Injectable } from '@nestjs/common';
import { type Actor, mapPage, newestFirst, type Page, pageOf, type PageRequest } from '@gatehouse/api';
import { wavesOf } from '@gatehouse/assignments';
import { findChange, findReleased, ofSets, type ReleasedChange, releasesOf } from '@gatehouse/changes';
import { ClusterReader, picks, verificationOf } from '@gatehouse/clusters';
import { conflict, notFound } from '@gatehouse/config';
import { Database } from '@gatehouse/database';
import {
  type ClusterProgress,
  isAssigned,
  loadClusterProgress,
  type SyncState,
  syncStateOf,
} from './cluster-progress.js';
import type { ClusterCounts, Release, ReleaseFilter, Rollout } from './release.schema.js';

export function presentRelease(change: ReleasedChange): Release {
  const { title, selector, author, breakGlassReason, version } = change;
  return {
    ...change.release,
    change: change.number,
    title,
    type: change.type as Release['type'],
    state: change.state as Release['state'],
    policySet: change.policySet.name,
    version: version?.number ?? null,
    digest: version?.digest ?? null,
    releases: releasesOf(change),
    selector,
    author,
    breakGlassReason,
  };
}

function presentRollout(change: ReleasedChange, fleet: ClusterProgress[]): Rollout {
  const { release, state } = change;
  const targets = fleet.filter((cluster) => picks(change.selector, cluster));
  const countsOf = (clusters: ClusterProgress[], started = true): ClusterCounts => {
    const assigned = clusters.filter((cluster) => started && isAssigned(cluster, change));
    const states = assigned.map((cluster) => syncStateOf(cluster, change.sets));
    const verifications = assigned.flatMap((cluster) => verificationOf(cluster, change.sets) ?? []);
    const count = (wanted: SyncState): number => states.filter((each) => each === wanted).length;
    return {
      clusters: clusters.length,
      confirmed: count('CONFIRMED'),
      notVerified: verifications.filter((verification) => verification !== 'VERIFIED').length,
      failed: count('FAILED'),
      unreachable: count('UNREACHABLE'),
    };
  };
  const waves = wavesOf(change).map((wave, index): Rollout['waves'][number] => {
    const active = index === release.wave && !release.completedAt;
    const soakingSince = active ? release.waveConfirmedAt : null;
    const activeState = state !== 'ROLLING_OUT' ? 'STOPPED' : soakingSince ? 'SOAKING' : 'SYNCING';
    return {
      ...wave,
      ...countsOf(
        targets.filter((cluster) => picks(wave.selector, cluster)),
        index <= release.wave,
      ),
      state: active ? activeState : index > release.wave ? 'WAITING' : 'DONE',
      soakEndsAt: soakingSince && new Date(soakingSince.getTime() + wave.soakSeconds * 1000),
    };
  });
  const { paused, haltReason } = release;
  return { state: state as Rollout['state'], paused, haltReason, wave: release.wave + 1, ...countsOf(targets), waves };
}

@Injectable()
export class ReleaseReader {
  constructor(
    private readonly db: Database,
    private readonly clusters: ClusterReader,
  ) {}

  list({ tenantId }: Actor, filter: ReleaseFilter, page: PageRequest): Promise<Page<Release>> {
    return this.db.inTenant(tenantId, async (tx) => {
      const change = {
        ...ofSets(filter.policySets),
        state: { in: filter.states },
        type: { in: filter.types },
      };
      const where = { tenantId, change };
      const heads = await tx.release.findMany({ ...newestFirst(page, 'number', where), select: { changeId: true } });
      const changes = await findReleased(tx, { id: { in: heads.map(({ changeId }) => changeId) } });
      const total = await tx.release.count({ where });
      return mapPage(
        pageOf(page, changes, ({ release }) => release.number, total),
        presentRelease,
      );
    });
  }

  async get(actor: Actor, number: number): Promise<Release> {
    const [change] = await this.db.inTenant(actor.tenantId, (tx) => findReleased(tx, { release: { number } }));
    if (!change) throw notFound('release', number);
    return presentRelease(change);
  }

  async rollout(actor: Actor, changeNumber: number): Promise<Rollout> {
    const [rollout] = await this.rollouts(actor, [changeNumber]);
    if (rollout) return rollout;
    const { state } = await this.db.inTenant(actor.tenantId, (tx) => findChange(tx, changeNumber));
    throw conflict(`Change ${changeNumber} is ${state}, so it has no rollout.`);
  }

  rollouts(actor: Actor, changeNumbers: number[]): Promise<(Rollout | null)[]> {
    return this.db.inTenant(actor.tenantId, async (tx) => {
      const changes = await findReleased(tx, { number: { in: changeNumbers } });
      const fleet = changes.length > 0 ? await loadClusterProgress(tx, this.clusters) : [];
      const rollouts = new Map(changes.map((change) => [change.number, presentRollout(change, fleet)]));
      return changeNumbers.map((number) => rollouts.get(number) ?? null);
    });
  }
}
