import { createHash, type Hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { AgentIdentity } from '@gatehouse/api';
import { Alarm, canonicalJson } from '@gatehouse/base';
import { type Bundle, Bundles, DESIRED_STATE_TOPIC, markPolled, parseForeignObjects } from '@gatehouse/clusters';
import { unauthenticated } from '@gatehouse/config';
import { Database, Notices, sqlArray, type Tx } from '@gatehouse/database';
import { wantedKinds } from '@gatehouse/inventory';
import { objectKey, objectRef, type SyncSettings } from '@gatehouse/protocol';
import { PollRounds } from './poll-batcher.js';

/** Between two rounds of a tenant's polls. A process with few clusters rests less, as it has little to gather. */
const LONGEST_REST_MILLISECONDS = 500;

/** A cluster's desired state, ready to send. */
export interface Sealed {
  digest: string;
  json(): string;
  bundle: Bundle;
  bundleDigest: string;
}

interface Source {
  owner: string;
  bundleDigest: string;
  driftMode: SyncSettings['drift'];
  inventoryEnabled: boolean;
  inventoryKinds: string[];
  foreignContext: string;
}

/** All of a desired state but its owner, which many clusters share. */
interface Common {
  manifests: string;
  settings: string;
  /** Has read the manifests. */
  hash: Hash;
}

@Injectable()
export class DesiredStates {
  private readonly common = new LRUCache<string, Common>({ maxSize: 32 * 1024 * 1024 });
  private readonly waiting = new Map<number, Set<Alarm>>();

  private readonly rounds: PollRounds<Sealed>;

  constructor(
    db: Database,
    private readonly bundles: Bundles,
    notices: Notices,
  ) {
    this.rounds = new PollRounds(
      db,
      (tx, ids) => markPolled(tx, ids).then(() => this.ofAll(tx, ids)),
      () => Math.min(this.waiting.size / 2, LONGEST_REST_MILLISECONDS),
    );
    notices.listen(DESIRED_STATE_TOPIC, (notice) => {
      for (const id of notice?.ids ?? this.waiting.keys()) for (const alarm of this.waiting.get(id) ?? []) alarm.ring();
    });
  }

  /** The long poll, which is also the cluster's heartbeat. Resolves with nothing if `held` is still right. */
  async changedFrom(
    agent: AgentIdentity,
    held: string | undefined,
    seconds: number,
    signal: AbortSignal,
  ): Promise<Sealed | undefined> {
    const alarm = new Alarm();
    const alarms = this.waiting.get(agent.clusterId) ?? new Set();
    this.waiting.set(agent.clusterId, alarms.add(alarm));
    try {
      const deadline = Date.now() + seconds * 1000;
      do {
        const state = (await this.rounds.join(agent)) ?? deregistered();
        if (state.digest !== held) return state;
      } while ((await alarm.sleep(deadline - Date.now(), signal)) && !signal.aborted);
      return undefined;
    } finally {
      alarms.delete(alarm);
      if (alarms.size === 0) this.waiting.delete(agent.clusterId);
    }
  }

  async of(tx: Tx, clusterId: number): Promise<Sealed> {
    return (await this.ofAll(tx, [clusterId])).get(clusterId) ?? deregistered();
  }

  private async ofAll(tx: Tx, clusterIds: number[]): Promise<Map<number, Sealed>> {
    const sources = await tx.$queryRaw<(Source & { id: number })[]>`
      SELECT c.id, owner::text, c.bundle_digest AS "bundleDigest", drift_mode AS "driftMode", inventory_enabled AS "inventoryEnabled",
             inventory_kinds AS "inventoryKinds", foreign_context AS "foreignContext"
      FROM clusters c JOIN cluster_statuses ON cluster_id = c.id WHERE c.id = ANY(${sqlArray('int', clusterIds)})`;
    const states = new Map<number, Sealed>();
    for (const { id, ...source } of sources) states.set(id, await this.seal(tx, source));
    return states;
  }

  /** Gives what the protocol's `sealDesiredState` would, but serialises and hashes shared manifests only once. */
  private async seal(tx: Tx, source: Source): Promise<Sealed> {
    const { owner, ...shared } = source;
    const bundle = await this.bundles.load(tx, source.bundleDigest);
    const key = JSON.stringify([tx.tenantId, shared]);
    let common = this.common.get(key);
    if (!common) {
      const manifests = `"manifests":${canonicalJson(bundle.manifests)}`;
      common = {
        manifests,
        settings: canonicalJson(settingsOf(source, bundle)),
        hash: createHash('sha256').update(`{${manifests}`),
      };
      this.common.set(key, common, { size: manifests.length + key.length });
    }
    const rest = `,"owner":"${owner}","settings":${common.settings}}`;
    const digest = `sha256:${common.hash.copy().update(rest).digest('hex')}`;
    const { manifests } = common;
    return {
      digest,
      bundle,
      bundleDigest: source.bundleDigest,
      json: () => `{"digest":"${digest}",${manifests}${rest}`,
    };
  }
}

function deregistered(): never {
  throw unauthenticated('This cluster was deregistered.');
}

function settingsOf(source: Source, { manifests, adopt }: Bundle): SyncSettings {
  const { driftMode: drift, inventoryEnabled: enabled } = source;
  const kinds = enabled ? wantedKinds(source, manifests, parseForeignObjects(source.foreignContext)) : [];
  const adoptable = manifests.filter((manifest) => adopt.includes(objectKey(manifest)));
  return { drift, inventory: { enabled, kinds }, adopt: adoptable.map(objectRef) };
}
