import { contentHash, type KubeObject } from '@gatehouse/protocol';
import type { ObjectOutcome } from './confirm.js';

export const AWAITING_HUB: ObjectOutcome = {
  state: 'PENDING',
  message: 'Waiting for the hub to record what the cluster has',
};

/** What the hub takes into account when it decides on a cluster's desired state. */
export interface ReportedFacts {
  gatekeeperVersion: string | undefined;
  foreign: KubeObject[];
}

/** What one pass may write. */
export interface WritePermit {
  /** To apply new manifests, and to prune. */
  change: boolean;
  /** To repair drift from manifests that were in force already. */
  repair: boolean;
  /** To adopt this foreign object, given as it would be reported. */
  adopt(foreign: KubeObject): boolean;
}

/**
 * Holds writes back until the desired state is one that the hub made after it had learnt of the cluster. Otherwise a
 * policy could reach a Gatekeeper that is too old for it, or replace an object that no rollback could restore.
 */
export class HubHandshake {
  /** The facts that the hub had before the desired state was last fetched. */
  private known?: { facts: ReportedFacts; foreign: Set<string> };
  private fetching = false;
  private firstPassAt?: number;

  constructor(
    /** Resolves once the desired state has been fetched by a request that began after the call. */
    private readonly refetch: () => Promise<void>,
    private readonly completed: () => void,
    /** For how long, in milliseconds, the first handshake holds up repairs too. */
    private readonly patience: number,
  ) {}

  permit(gatekeeperVersion: string | undefined): WritePermit {
    const { known } = this;
    this.firstPassAt ??= Date.now();
    return {
      change: known !== undefined && known.facts.gatekeeperVersion === gatekeeperVersion,
      repair: known !== undefined || Date.now() - this.firstPassAt >= this.patience,
      adopt: (foreign) => known?.foreign.has(contentHash(foreign)) ?? false,
    };
  }

  /** Fetches the desired state again, if the hub has accepted other facts than those that it is known to rest on. */
  advance(accepted: ReportedFacts | undefined): void {
    if (!accepted || accepted === this.known?.facts || this.fetching) return;
    this.fetching = true;
    void this.refetch().then(() => {
      this.known = { facts: accepted, foreign: new Set(accepted.foreign.map(contentHash)) };
      this.fetching = false;
      this.completed();
    });
  }
}
