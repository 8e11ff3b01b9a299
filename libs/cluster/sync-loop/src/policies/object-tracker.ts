import {
  contentHash,
  type Drift,
  type ObjectRef,
  objectKey,
  objectRef,
  type ObjectStatus,
  refKey,
} from '@gatehouse/protocol';
import type { LiveObject } from '../api/client.js';
import { roleOf } from './kinds.js';
import { DIGEST_ANNOTATION, ownerOf } from './targets.js';

const MAX_UNREPORTED_DRIFT = 500;

interface AppliedObject {
  ref: ObjectRef;
  uid: string;
  digest: string | undefined;
  /** True if this record came from the hub's last status, which may lack the last write before a restart. */
  fromHub?: boolean;
}

/** Tracks what the cluster itself cannot show: which objects the sync loop applied, and the drift found on them. */
export class ObjectTracker {
  readonly appliedObjects = new Map<string, AppliedObject>();
  /** The result of the last dry run for each object key: the paths at which the live spec differs from its target. */
  readonly comparisons = new Map<string, { identity: string; paths: string[] }>();
  /** Drift that the hub has not acknowledged yet, by drift id. */
  readonly unreportedDrift = new Map<string, Drift>();
  /** Drift that has not been repaired or undone yet, by object key. */
  private readonly openDrift = new Map<string, Drift>();

  constructor(
    private readonly owner: string,
    lastReported: ObjectStatus[],
  ) {
    for (const { ref, applied } of lastReported) {
      if (applied && roleOf(ref)) this.appliedObjects.set(refKey(ref), { ref, ...applied, fromHub: true });
    }
  }

  applied(key: string): ObjectStatus['applied'] {
    const lastApplied = this.appliedObjects.get(key);
    return lastApplied?.digest ? { uid: lastApplied.uid, digest: lastApplied.digest } : undefined;
  }

  /** An object stays ours when an edit drops the owner label. Otherwise `kubectl replace` would escape repair. */
  owns(live: LiveObject): boolean {
    const owner = ownerOf(live);
    return owner ? owner === this.owner : this.appliedObjects.get(objectKey(live))?.uid === live.metadata.uid;
  }

  /** The digest of the manifest that an object of ours was last written from. */
  digestOf(live: LiveObject): string | undefined {
    const lastApplied = this.appliedObjects.get(objectKey(live));
    const annotated = live.metadata.annotations?.[DIGEST_ANNOTATION];
    if (lastApplied?.uid !== live.metadata.uid) return annotated;
    return lastApplied.fromHub ? (annotated ?? lastApplied.digest) : lastApplied.digest;
  }

  recordApplied(live: LiveObject, digest: string | undefined): void {
    this.appliedObjects.set(objectKey(live), { ref: objectRef(live), uid: live.metadata.uid, digest });
  }

  forget(key: string): void {
    for (const memory of [this.appliedObjects, this.comparisons, this.openDrift]) memory.delete(key);
  }

  /** Records drift once for each `occurrence`, which tells this edit or deletion from any other of the object. */
  recordDrift(key: string, occurrence: unknown, drift: Omit<Drift, 'id' | 'repaired' | 'detectedAt'>): void {
    const id = contentHash([key, drift.type, occurrence]).slice(0, 32);
    if (this.openDrift.get(key)?.id === id) return;
    const noted = { ...drift, id, repaired: false, detectedAt: new Date().toISOString() };
    this.openDrift.set(key, noted);
    this.report(noted);
  }

  closeDrift(key: string, repaired: boolean): void {
    const drift = this.openDrift.get(key);
    if (drift && repaired) this.report({ ...drift, repaired });
    this.openDrift.delete(key);
  }

  private report(drift: Drift): void {
    this.unreportedDrift.set(drift.id, drift);
    const [oldest] = this.unreportedDrift.keys();
    if (oldest && this.unreportedDrift.size > MAX_UNREPORTED_DRIFT) this.unreportedDrift.delete(oldest);
  }
}
