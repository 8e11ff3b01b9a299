import { isRecord, parseJsonOrNot } from '@gatehouse/base';
import {
  AGENT_PATHS,
  type AuditReport,
  type DesiredState,
  type HubLink,
  type InventoryBatch,
  type InventoryIndex,
  inventoryIndexSchema,
  type InventoryReceipt,
  inventoryReceiptSchema,
  type LastStatus,
  lastStatusSchema,
  parseDesiredState,
  type StatusReport,
} from '@gatehouse/protocol';
import { HttpClient, readBody, TokenRefusedError } from '@gatehouse/sync-loop';
import type { AgentSettings } from './settings.js';
import { gzipSync } from 'node:zlib';

/** The long poll stays below the 60 seconds after which most load balancers cut an idle request. */
const WAIT_SECONDS = 50;
const TIMEOUT = (WAIT_SECONDS + 20) * 1000;
const MAX_ANSWER_BYTES = 128 * 2 ** 20;

export class HttpHub implements HubLink {
  private readonly http: HttpClient;

  constructor(
    private readonly settings: Pick<AgentSettings, 'hubUrl' | 'proxyUrl' | 'token'>,
    private readonly version: string,
  ) {
    this.http = new HttpClient(settings.hubUrl, { proxyUrl: settings.proxyUrl });
  }

  async desiredState(digest: string | undefined, signal: AbortSignal): Promise<DesiredState | undefined> {
    const query = digest ? `?${new URLSearchParams({ digest, wait: `${WAIT_SECONDS}` })}` : '';
    const body = await this.call(AGENT_PATHS.desiredState + query, signal);
    return body === undefined ? undefined : parseDesiredState(body);
  }

  async lastStatus(signal: AbortSignal): Promise<LastStatus> {
    return lastStatusSchema.parse(await this.call(AGENT_PATHS.status, signal));
  }

  async reportStatus(report: StatusReport, signal: AbortSignal): Promise<void> {
    await this.call(AGENT_PATHS.status, signal, report);
  }

  async reportAudit(report: AuditReport, signal: AbortSignal): Promise<void> {
    await this.call(AGENT_PATHS.audit, signal, report);
  }

  async inventoryIndex(signal: AbortSignal): Promise<InventoryIndex> {
    return inventoryIndexSchema.parse(await this.call(AGENT_PATHS.inventory, signal));
  }

  async sendInventory(batch: InventoryBatch, signal: AbortSignal): Promise<InventoryReceipt> {
    return inventoryReceiptSchema.parse(await this.call(AGENT_PATHS.inventory, signal, batch));
  }

  close(): void {
    this.http.close();
  }

  /** Sends a POST if there is a report, and a GET otherwise. Returns undefined for a 204 response. */
  private async call(path: string, signal: AbortSignal, report?: object): Promise<unknown> {
    const response = await this.http.send({
      method: report ? 'POST' : 'GET',
      path,
      signal,
      timeout: TIMEOUT,
      body: report && gzipSync(JSON.stringify(report)),
      headers: {
        authorization: `Bearer ${await this.settings.token()}`,
        'user-agent': `gatehouse-agent/${this.version}`,
        ...(report && { 'content-type': 'application/json', 'content-encoding': 'gzip' }),
      },
    });
    const status = response.statusCode;
    const body = parseJsonOrNot(await readBody(response, MAX_ANSWER_BYTES));
    if (status === 204) return undefined;
    if (status === 200 && body !== undefined) return body;
    if (status === 401) throw new TokenRefusedError('The hub refused the token: it was revoked, rotated or mistyped');
    const detail = isRecord(body) ? (body.detail ?? body.title ?? '') : 'not JSON; check GATEHOUSE_URL';
    const retryAfter = 1000 * Number(response.headers['retry-after']) || 0;
    throw Object.assign(new Error(`The hub answered ${status}: ${detail}`), { retryAfter });
  }
}
