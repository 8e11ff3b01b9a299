import { createHash, type Hash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { AgentIdentity } from '@gatehouse/api';
import { canonicalJson, Sleeper } from '@gatehouse/base';
import { type Bundle, BundleStore, DESIRED_STATE_TOPIC, markPolled, parseForeignObjects } from '@gatehouse/clusters';
import { unauthenticated } from '@gatehouse/config';
import { Database, Notices, sqlArray, type Tx } from '@gatehouse/database';
import { wantedKinds } from '@gatehouse/inventory';
import type { ObjectRef } from '@gatehouse/manifests';
import { objectKey, objectRef, type SyncSettings } from '@gatehouse/protocol';
import { PollBatcher } from './poll-batcher.js';

/** The longest wait between two batches of a tenant's polls. A process with few clusters waits less. */
const LONGEST_BATCH_WAIT_MILLISECONDS = 500;

/** A cluster's desired state, ready to send. */
export interface SerializedDesiredState {
  digest: string;
  json(): string;
  bundle: Bundle;
  bundleDigest: string;
}

interface DesiredStateSource {
  owner: string;
  bundleDigest: string;
  driftMode: SyncSettings['drift'];
  inventoryEnabled: boolean;
  inventoryKinds: string[];
  foreignContext: string;
}

/** All of a desired state but its owner, which many clusters share. */
interface SharedParts {
  manifests: string;
  settings: string;
  /** A SHA-256 that has been fed the manifests, and is copied for each cluster. */
  hash: Hash;
}

@Injectable()
export class DesiredStateReader {
  private readonly common = new LRUCache<string, SharedParts>({ maxSize: 32 * 1024 * 1024 });
  private readonly waiting = new Map<number, Set<Sleeper>>();

  private readonly polls: PollBatcher<SerializedDesiredState>;

  constructor(
    db: Database,
    private readonly bundles: BundleStore,
    notices: Notices,
  ) {
    this.polls = new PollBatcher(
      db,
      (tx, ids) => markPolled(tx, ids).then(() => this.ofAll(tx, ids)),
      () => Math.min(this.waiting.size / 2, LONGEST_BATCH_WAIT_MILLISECONDS),
    );
    notices.listen(DESIRED_STATE_TOPIC, (notice) => {
      for (const id of notice?.ids ?? this.waiting.keys())
        for (const sleeper of this.waiting.get(id) ?? []) sleeper.wake();
    });
  }

  /** The long poll, which is also the cluster's heartbeat. Resolves with undefined if the digest is still `held` after `seconds`. */
  async changedFrom(
    agent: AgentIdentity,
    held: string | undefined,
    seconds: number,
    signal: AbortSignal,
  ): Promise<SerializedDesiredState | undefined> {
    const sleeper = new Sleeper();
    const sleepers = this.waiting.get(agent.clusterId) ?? new Set();
    this.waiting.set(agent.clusterId, sleepers.add(sleeper));
    try {
      const deadline = Date.now() + seconds * 1000;
      do {
        const state = (await this.polls.join(agent)) ?? deregistered();
        if (state.digest !== held) return state;
      } while ((await sleeper.sleep(deadline - Date.now(), signal)) && !signal.aborted);
      return undefined;
    } finally {
      sleepers.delete(sleeper);
      if (sleepers.size === 0) this.waiting.delete(agent.clusterId);
    }
  }

  async of(tx: Tx, clusterId: number): Promise<SerializedDesiredState> {
    return (await this.ofAll(tx, [clusterId])).get(clusterId) ?? deregistered();
  }

  private async ofAll(tx: Tx, clusterIds: number[]): Promise<Map<number, SerializedDesiredState>> {
    const sources = await tx.$queryRaw<(DesiredStateSource & { id: number })[]>`
      SELECT c.id, owner::text, c.bundle_digest AS "bundleDigest", drift_mode AS "driftMode", inventory_enabled AS "inventoryEnabled",
             inventory_kinds AS "inventoryKinds", foreign_context AS "foreignContext"
      FROM clusters c JOIN cluster_statuses ON cluster_id = c.id WHERE c.id = ANY(${sqlArray('int', clusterIds)})`;
    const states = new Map<number, SerializedDesiredState>();
    for (const { id, ...source } of sources) states.set(id, await this.serialize(tx, source));
    return states;
  }

  /** Gives what the protocol's `withDigest` would, but serialises and hashes shared manifests only once. */
  private async serialize(tx: Tx, source: DesiredStateSource): Promise<SerializedDesiredState> {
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

function settingsOf(source: DesiredStateSource, { manifests, adopt, handBack }: Bundle): SyncSettings {
  const { driftMode: drift, inventoryEnabled: enabled } = source;
  const kinds = enabled ? wantedKinds(source, manifests, parseForeignObjects(source.foreignContext)) : [];
  const refsOf = (keys: string[]): ObjectRef[] =>
    manifests.filter((manifest) => keys.includes(objectKey(manifest))).map(objectRef);
  return {
    drift,
    inventory: { enabled, kinds },
    adopt: refsOf(adopt),
    ...(handBack && { handBack: refsOf(handBack) }),
  };
}
