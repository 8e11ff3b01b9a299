import { waitFor } from '@gatehouse/lab';
import * as protocol from '@gatehouse/protocol';
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';

const overTheWire = (value: unknown) => JSON.parse(JSON.stringify(value));

/** A hub that shows every report as it was sent. hub-link.spec.ts holds it to the behaviour of the real one. */
export class MemoryHub implements protocol.HubLink {
  readonly owner = randomUUID();
  readonly statuses: protocol.StatusReport[] = [];
  readonly audits: protocol.AuditReport[] = [];
  readonly batches: protocol.InventoryBatch[] = [];
  readonly objects = new Map<string, protocol.KubeObject>();
  kinds: protocol.KindStatus[] = [];
  revision = 0;
  /** While set, every call fails with it. */
  outage?: Error;
  desired!: protocol.DesiredState;
  private lastObjects: protocol.ObjectStatus[] = [];
  private readonly changes = new EventEmitter();

  constructor() {
    this.want([]);
  }

  want(manifests: protocol.KubeObject[], settings: Partial<protocol.SyncSettings> = {}) {
    const defaults = { drift: 'repair' as const, inventory: { enabled: false, kinds: [] }, adopt: [] };
    this.desired = protocol.withDigest({ owner: this.owner, manifests, settings: { ...defaults, ...settings } });
    this.changes.emit('change');
  }

  fail(outage?: Error) {
    this.outage = outage;
    this.changes.emit('change');
  }

  /** Waits until the latest report is about the current desired state, and in this state. */
  reaches(state: protocol.StatusReport['state'], cause?: protocol.SyncCause) {
    return waitFor(`the state ${state}`, () => {
      const status = this.statuses.at(-1);
      if (status?.digest === this.desired.digest && status.state === state && status.cause === cause) return status;
      throw new Error(JSON.stringify({ ...status, foreign: undefined, clusterScopedKinds: undefined }));
    });
  }

  get drift() {
    return [...new Map(this.statuses.flatMap(({ drift }) => drift).map((drift) => [drift.id, drift])).values()];
  }

  get foreign() {
    return this.statuses.findLast(({ foreign }) => foreign)?.foreign ?? [];
  }

  async desiredState(digest: string | undefined, signal: AbortSignal) {
    if (digest === this.desired.digest && !this.outage) await once(this.changes, 'change', { signal });
    this.answer();
    return digest === this.desired.digest ? undefined : protocol.parseDesiredState(overTheWire(this.desired));
  }

  async lastStatus() {
    this.answer();
    return { objects: this.lastObjects };
  }

  async reportStatus(report: protocol.StatusReport) {
    this.answer();
    this.statuses.push(protocol.statusReportSchema.parse(overTheWire(report)));
    this.lastObjects = this.statuses.at(-1)!.objects;
  }

  async reportAudit(report: protocol.AuditReport) {
    this.answer();
    this.audits.push(protocol.auditReportSchema.parse(overTheWire(report)));
  }

  async inventoryIndex() {
    this.answer();
    const hashes = [...this.objects].map(([key, object]) => [key, protocol.contentHash(object)]);
    return { revision: this.revision, hashes: Object.fromEntries(hashes) };
  }

  async sendInventory(sent: protocol.InventoryBatch) {
    this.answer();
    const batch = protocol.inventoryBatchSchema.parse(overTheWire(sent));
    if (batch.revision !== this.revision) return { accepted: false, revision: this.revision };
    this.batches.push(batch);
    for (const object of batch.upserts) this.objects.set(protocol.objectKey(object), object);
    for (const key of batch.deletes) this.objects.delete(key);
    this.kinds = batch.kinds ?? this.kinds;
    return { accepted: true, revision: ++this.revision };
  }

  private answer() {
    if (this.outage) throw this.outage;
  }
}
