import type { AuditReport } from './audit.js';
import type { DesiredState } from './desired-state.js';
import type { InventoryBatch, InventoryIndex, InventoryReceipt } from './inventory.js';
import type { LastStatus, StatusReport } from './status.js';

/** Every endpoint takes the cluster's token as a bearer token. The body of a POST is JSON, and may be gzipped. */
export const AGENT_PATHS = {
  /** GET with `digest` and `wait`: 200 with a DesiredState, or 204 if the digest still holds after the wait. */
  desiredState: '/api/v1/agent/desired-state',
  /** POST a StatusReport: 204. GET: 200 with the LastStatus. */
  status: '/api/v1/agent/status',
  /** POST an AuditReport: 204. */
  audit: '/api/v1/agent/audit',
  /** GET: 200 with an InventoryIndex. POST an InventoryBatch: 200 with an InventoryReceipt. */
  inventory: '/api/v1/agent/inventory',
} as const;

/**
 * The hub as one cluster's sync loop sees it: over HTTP in the agent, in process for a direct connection.
 * A call that rejects is tried again with backoff.
 */
export interface HubLink {
  /** Resolves once the desired state differs from `digest`, or with undefined after waiting a while. */
  desiredState(digest: string | undefined, signal: AbortSignal): Promise<DesiredState | undefined>;
  lastStatus(signal: AbortSignal): Promise<LastStatus>;
  reportStatus(report: StatusReport, signal: AbortSignal): Promise<void>;
  reportAudit(report: AuditReport, signal: AbortSignal): Promise<void>;
  inventoryIndex(signal: AbortSignal): Promise<InventoryIndex>;
  sendInventory(batch: InventoryBatch, signal: AbortSignal): Promise<InventoryReceipt>;
}
